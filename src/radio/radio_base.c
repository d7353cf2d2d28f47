#include "radio/radio_base.h"

#include <string.h>

#include "base/clock.h"

static void stop_quietly(void *radio) {
    Error ignored;
    radio_stop(radio, &ignored);
}

static bool stop_with_arena(RadioBase *self, Error *error) {
    return arena_defer(self->arena, stop_quietly, self) || arena_ok(self->arena, error);
}

bool radio_base_init(RadioBase *self, Arena *arena, const RadioOperations *operations,
                     Error *error) {
    self->radio.operations = operations;
    self->arena = arena;
    self->level_dbfs = NAN;
    self->rx_gain_db = NAN;
    return stop_with_arena(self, error);
}

// The arena frees its newest things first, and those may be the rings: so stop before that too.
bool radio_base_attach(RadioBase *self, Ring *to_air, Ring *from_air, Error *error) {
    if (self->stopping || self->thread_count > 0) {
        return error_set(error, ERROR_RUNTIME, "a radio can be started only once");
    }
    self->to_air = to_air;
    self->from_air = from_air;
    self->sending_done = !to_air;
    return stop_with_arena(self, error);
}

bool radio_base_spawn(RadioBase *self, const char *name, void *(*work)(void *self), Error *error) {
    return thread_start(&self->threads[self->thread_count++], name, work, self, error);
}

void radio_base_close_rings(RadioBase *self) {
    if (self->to_air) {
        ring_close(self->to_air);
    }
    if (self->from_air) {
        ring_close(self->from_air);
    }
}

void radio_base_fail(RadioBase *self, const Error *error) {
    if (!atomic_exchange(&self->failed, true)) {
        self->failure = *error; // read only after the threads are joined
    }
    self->stopping = true;
    radio_base_close_rings(self);
}

void radio_base_flush(RadioBase *self) {
    if (self->filling) {
        self->filling = NULL;
        ring_end_write(self->from_air);
    }
}

void radio_base_note_gap(RadioBase *self) {
    radio_base_flush(self);
    if (!self->after_gap) {
        self->overruns++;
    }
    self->after_gap = true;
}

static bool begin_block(RadioBase *self, double deadline) {
    Ring *ring = self->from_air;
    if (self->dropping && 2 * ring_filled(ring) > ring_capacity(ring)) {
        return false;
    }
    self->filling = ring_begin_write(ring, deadline - wall_seconds());
    self->dropping = !self->filling;
    if (self->filling) {
        self->filling->after_gap = self->after_gap;
        self->after_gap = false;
    } else if (!ring_closed(ring)) {
        radio_base_note_gap(self);
    }
    return self->filling;
}

void radio_base_deliver(RadioBase *self, const cf32 *samples, size_t count, double deadline) {
    const uint64_t end = atomic_fetch_add(&self->samples_received, count) + count;
    while (count > 0 && (self->filling || begin_block(self, deadline))) {
        SampleBlock *block = self->filling;
        if (block->count == 0) {
            block->position = end - count;
            block->shift = self->shift;
        }
        const size_t piece = MIN(count, RING_BLOCK_SAMPLES - block->count);
        memcpy(block->samples + block->count, samples, piece * sizeof *samples);
        block->count += piece;
        samples += piece;
        count -= piece;
        if (block->count == RING_BLOCK_SAMPLES) {
            radio_base_flush(self);
        }
    }
}

void radio_base_status(Radio *radio, RadioStatus *status) {
    RadioBase *self = (RadioBase *)radio;
    // The flags first: whoever sees the end then sees the final counts.
    const bool sending_done = self->sending_done;
    const bool failed = self->failed;
    *status = (RadioStatus){
        .samples_sent = self->samples_sent,
        .samples_received = self->samples_received,
        .overruns = self->overruns,
        .underruns = self->underruns,
        .level_dbfs = self->level_dbfs,
        .clipped_fraction = self->clipped_fraction,
        .rx_gain_db = self->rx_gain_db,
        .tx_cpu_seconds = self->tx_cpu_seconds,
        .rx_cpu_seconds = self->rx_cpu_seconds,
        .sending_done = sending_done,
        .failed = failed,
    };
}

bool radio_base_stop(Radio *radio, Error *error) {
    RadioBase *self = (RadioBase *)radio;
    self->stopping = true;
    radio_base_close_rings(self);
    while (self->thread_count > 0) {
        thread_join(&self->threads[--self->thread_count]);
    }
    self->to_air = self->from_air = NULL;
    if (self->failed) {
        *error = self->failure;
    }
    return !self->failed;
}
