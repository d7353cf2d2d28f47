#include "station/link.h"

#include "base/clock.h"

enum {
    MIN_RING_BLOCKS = 64,      // a HackRF moves 16 at once
    MAX_TO_AIR_BLOCKS = 384,   // 25 MB
    MAX_FROM_AIR_BLOCKS = 768, // 50 MB
    PAUSE_BLOCKS = 16,         // more than any shipped profile looks ahead
};

// How long a thread can be kept off the processor before a live radio loses samples.
static const double to_air_seconds = 0.15;
static const double from_air_seconds = 0.6;

// The most that a live radio and its driver hold back.
static const double radio_delay_seconds = 1.5;

// How long a transmitter that is stopped may take to end its file on a whole burst.
static const double finishing_seconds = 1.0;

struct Link {
    Radio *radio;
    Ring *to_air, *from_air;
    TxThread *tx_thread;
    RxThread *rx_thread;
    size_t burst_samples; // of the TX thread's full burst
};

static Ring *create_ring(Arena *arena, const LinkSetup *setup, double seconds, size_t most,
                         Error *error) {
    const double wanted = setup->radio->live ? seconds * setup->sample_rate : 0.0;
    const size_t blocks = divide_up((size_t)wanted, RING_BLOCK_SAMPLES);
    return ring_create(arena, setup->radio->on_demand ? 1 : CLAMP(blocks, MIN_RING_BLOCKS, most),
                       error);
}

static bool create_tx_thread(Link *self, Arena *arena, const LinkSetup *setup, Error *error) {
    TxThreadSetup tx_thread = *setup->tx_thread;
    tx_thread.pause_blocks = self->radio->live ? 0 : PAUSE_BLOCKS;
    self->burst_samples = burst_samples(tx_thread.profile, tx_thread.profile->burst_slots);
    self->to_air = tx_thread.ring =
        create_ring(arena, setup, to_air_seconds, MAX_TO_AIR_BLOCKS, error);
    self->tx_thread = self->to_air ? tx_thread_create(arena, &tx_thread, error) : NULL;
    return self->tx_thread != NULL;
}

static bool create_rx_thread(Link *self, Arena *arena, const LinkSetup *setup, Error *error) {
    self->from_air = create_ring(arena, setup, from_air_seconds, MAX_FROM_AIR_BLOCKS, error);
    if (!self->from_air) {
        return false;
    }
    RxThreadSetup rx_thread = *setup->rx_thread;
    rx_thread.radio = self->radio;
    rx_thread.ring = self->from_air;
    rx_thread.tx_thread = self->tx_thread;
    if (self->tx_thread) {
        const size_t blocks = ring_capacity(self->to_air) + ring_capacity(self->from_air);
        const double held = self->radio->live ? radio_delay_seconds * setup->sample_rate : 0.0;
        rx_thread.delay = blocks * RING_BLOCK_SAMPLES + 2 * self->burst_samples + (uint64_t)held;
    }
    self->rx_thread = rx_thread_create(arena, &rx_thread, error);
    return self->rx_thread != NULL;
}

static void stop_quietly(void *link) {
    Error ignored;
    link_stop(link, &ignored);
}

Link *link_start(Arena *arena, const LinkSetup *setup, Error *error) {
    Link *self = ARENA_NEW(arena, Link, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->radio = setup->radio;
    if ((setup->tx_thread && !create_tx_thread(self, arena, setup, error)) ||
        (setup->rx_thread && !create_rx_thread(self, arena, setup, error))) {
        return NULL;
    }
    arena_defer(arena, stop_quietly, self);
    const bool started = arena_ok(arena, error) &&
                         (!self->tx_thread || tx_thread_start(self->tx_thread, error)) &&
                         radio_start(self->radio, self->to_air, self->from_air, error) &&
                         (!self->rx_thread || rx_thread_start(self->rx_thread, error));
    return started ? self : NULL;
}

static double fill_of(const Ring *ring) {
    return ring ? (double)ring_filled(ring) / (double)ring_capacity(ring) : NAN;
}

// The receiving end first: it cannot then be seen to have more frames than were sent.
void link_status(Link *self, LinkStatus *status) {
    status->rx = self->rx_thread ? *rx_thread_status(self->rx_thread) : (RxThreadStatus){0};
    radio_status(self->radio, &status->radio);
    status->tx = self->tx_thread ? tx_thread_status(self->tx_thread) : (TxThreadStatus){0};
    status->to_air_fill = fill_of(self->to_air);
    status->from_air_fill = fill_of(self->from_air);
    status->done =
        self->rx_thread ? status->rx.done : status->radio.sending_done || status->radio.failed;
}

RxThread *link_rx_thread(Link *self) {
    return self->rx_thread;
}

void link_restart_counts(Link *self) {
    if (self->rx_thread) {
        const size_t waiting = (ring_filled(self->from_air) + 2) * RING_BLOCK_SAMPLES;
        rx_thread_restart_counts(self->rx_thread,
                                 self->tx_thread ? waiting + 2 * self->burst_samples : 0);
    }
}

static void finish_file(Link *self) {
    tx_thread_finish(self->tx_thread);
    const double deadline = wall_seconds() + finishing_seconds;
    RadioStatus status;
    radio_status(self->radio, &status);
    while (!status.sending_done && !ring_drained(self->to_air) && !status.failed &&
           wall_seconds() < deadline) {
        sleep_seconds(0.005);
        radio_status(self->radio, &status);
    }
}

bool link_stop(Link *self, Error *error) {
    if (self->tx_thread && !self->rx_thread && !self->radio->live) {
        finish_file(self);
    }
    // The RX thread goes first, lest it take the radio's stop for the end of the signal. Each
    // failure replaces the one before, which it is likely to have caused.
    bool ok = !self->rx_thread || rx_thread_stop(self->rx_thread, error);
    ok &= radio_stop(self->radio, error);
    ok &= !self->tx_thread || tx_thread_stop(self->tx_thread, error);
    return ok;
}
