#include "station/two_way/on_air.h"

#include <stdatomic.h>

#include "base/clock.h"
#include "base/thread.h"

// In seconds.
#define TO_AIR_QUEUE 0.25
#define FROM_AIR_QUEUE 1.0
#define PORT_INTERVAL 0.005   // at which the ports are served while the radio gives nothing
#define LONGEST_CATCH_UP 0.05 // for which old samples go before the ports and a turn
#define LONGEST_DRAIN 1.0

enum {
    LEAST_BLOCKS = 16,
    MOST_BLOCKS = 1024,
};

struct OnAir {
    Node *node;
    Transceiver *transceiver;
    Radio *radio;
    Ring *to_air, *from_air;
    Ring *turn; // its one block holds nothing, and is filled while the TX thread has a turn
    Thread rx_thread, tx_thread;
    uint64_t position; // of the next sample that the transceiver expects
    atomic_bool rx_ended;
    Error failure; // the RX thread's
};

void on_air_describe(const Radio *radio, MacSetup *setup) {
    setup->half_duplex |= radio->deafness > 0.0;
    setup->latency = radio->turnaround;
    setup->turnaround = radio->deafness;
}

static void *transmit(void *argument) {
    OnAir *self = argument;
    while (ring_begin_read(self->turn, INFINITY)) {
        SampleBlock *block = NULL;
        while (transceiver_remaining(self->transceiver) > 0 &&
               (block = ring_begin_write(self->to_air, INFINITY))) {
            block->count =
                transceiver_modulate(self->transceiver, block->samples, RING_BLOCK_SAMPLES);
            block->ends_burst = transceiver_remaining(self->transceiver) == 0;
            ring_end_write(self->to_air);
        }
        ring_end_read(self->turn);
    }
    ring_close(self->to_air);
    return NULL;
}

static void take_samples(OnAir *self) {
    const SampleBlock *block = ring_begin_read(self->from_air, PORT_INTERVAL);
    const double deadline = wall_seconds() + LONGEST_CATCH_UP;
    for (; block; block = wall_seconds() < deadline ? ring_begin_read(self->from_air, 0.0) : NULL) {
        if (block->position > self->position) {
            transceiver_skip(self->transceiver, block->position - self->position);
        }
        transceiver_push(self->transceiver, block->samples, block->count);
        self->position = block->position + block->count;
        ring_end_read(self->from_air);
        const ReceiverStatus *receiver = receiver_status(transceiver_receiver(self->transceiver));
        radio_note_burst(self->radio, receiver->lock == LOCK_TRACKING);
    }
}

// The protocol's clock lags by the samples that still wait, so a turn is that much later to it.
static void offer_turn(OnAir *self) {
    if (!ring_begin_write(self->turn, 0.0)) {
        return;
    }
    const double backlog =
        (double)(ring_filled(self->from_air) * RING_BLOCK_SAMPLES) / self->radio->sample_rate;
    mac_set_latency(transceiver_mac(self->transceiver), self->radio->turnaround + backlog);
    if (transceiver_start_turn(self->transceiver)) {
        ring_end_write(self->turn);
    }
}

static void *receive(void *argument) {
    OnAir *self = argument;
    while (!ring_closed(self->from_air) && !ring_closed(self->turn)) {
        take_samples(self);
        if (!node_serve(self->node, &self->failure)) {
            break;
        }
        offer_turn(self);
    }
    self->rx_ended = true;
    return NULL;
}

static bool halt(OnAir *self, Error *error) {
    ring_close(self->turn);
    node_cancel(self->node);
    const bool ok = radio_stop(self->radio, error);
    ring_close(self->to_air);
    thread_join(&self->rx_thread);
    thread_join(&self->tx_thread);
    return ok;
}

static void halt_quietly(void *self) {
    halt(self, &(Error){0});
}

static Ring *create_ring(Arena *arena, const Radio *radio, double seconds, Error *error) {
    const size_t blocks = (size_t)(seconds * radio->sample_rate / RING_BLOCK_SAMPLES);
    return ring_create(arena, CLAMP(blocks, LEAST_BLOCKS, MOST_BLOCKS), error);
}

OnAir *on_air_start(Arena *arena, Node *node, Radio *radio, Error *error) {
    OnAir *self = ARENA_NEW(arena, OnAir, 1);
    Ring *to_air = create_ring(arena, radio, TO_AIR_QUEUE, error);
    Ring *from_air = create_ring(arena, radio, FROM_AIR_QUEUE, error);
    Ring *turn = ring_create(arena, 1, error);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (OnAir){.node = node,
                    .transceiver = node_transceiver(node),
                    .radio = radio,
                    .to_air = to_air,
                    .from_air = from_air,
                    .turn = turn};
    arena_defer(arena, halt_quietly, self);
    const bool started = arena_ok(arena, error) && radio_start(radio, to_air, from_air, error) &&
                         thread_start(&self->tx_thread, "weft-tx", transmit, self, error) &&
                         thread_start(&self->rx_thread, "weft-rx", receive, self, error);
    return started ? self : NULL;
}

bool on_air_failed(const OnAir *self) {
    return self->rx_ended;
}

bool on_air_stop(OnAir *self, Error *error) {
    ring_close(self->turn);
    const double deadline = wall_seconds() + LONGEST_DRAIN;
    RadioStatus status = {0};
    while (!status.sending_done && !status.failed && wall_seconds() < deadline) {
        sleep_seconds(PORT_INTERVAL);
        radio_status(self->radio, &status);
    }
    if (!halt(self, error)) {
        return false;
    }
    if (self->failure.kind != ERROR_NONE) {
        *error = self->failure;
    }
    return self->failure.kind == ERROR_NONE;
}
