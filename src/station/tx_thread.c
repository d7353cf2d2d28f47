#include "station/tx_thread.h"

#include <stdatomic.h>
#include <string.h>

#include "base/clock.h"
#include "base/thread.h"
#include "mac/segment.h"

struct TxThread {
    TxThreadSetup setup;
    Segmenter *segmenter;
    Thread thread;
    Error error;
    size_t pause_due; // blocks
    _Atomic uint64_t frames, payload_bytes, samples;
    _Atomic double cpu_seconds;
    atomic_bool finishing, done;
};

TxThread *tx_thread_create(Arena *arena, const TxThreadSetup *setup, Error *error) {
    TxThread *self = ARENA_NEW(arena, TxThread, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->setup = *setup;
    self->segmenter = segmenter_create(arena, setup->transmitter, error);
    return self->segmenter ? self : NULL;
}

// Frames that the next burst may carry; 0 once a limit is reached.
static size_t frames_allowed(const TxThread *self) {
    const TxThreadSetup *setup = &self->setup;
    const Profile *profile = setup->profile;
    size_t frames = transmitter_burst_bytes(setup->transmitter) / profile->frame_bytes;
    if (setup->frame_limit) {
        frames = MIN(frames, setup->frame_limit - MIN(self->frames, setup->frame_limit));
    }
    if (setup->sample_limit) {
        const uint64_t left = setup->sample_limit - MIN(self->samples, setup->sample_limit);
        size_t slots = left > 0 ? profile->burst_slots : 0;
        while (slots > 1 && burst_samples(profile, slots - 1) >= left) {
            slots--;
        }
        frames = MIN(frames, slots * (setup->user == ALL_USERS ? profile->users : 1));
    }
    return frames;
}

static void write_burst(TxThread *self) {
    Transmitter *transmitter = self->setup.transmitter;
    Ring *ring = self->setup.ring;
    while (transmitter_remaining(transmitter) > 0 && !ring_closed(ring)) {
        SampleBlock *block = ring_begin_write(ring, INFINITY);
        if (block) {
            block->count = transmitter_read(transmitter, block->samples, RING_BLOCK_SAMPLES);
            block->ends_burst = transmitter_remaining(transmitter) == 0;
            ring_end_write(ring);
        }
    }
}

static void write_pause(TxThread *self) {
    Ring *ring = self->setup.ring;
    for (SampleBlock *block; self->pause_due > 0 && (block = ring_begin_write(ring, INFINITY));
         self->pause_due--) {
        block->count = RING_BLOCK_SAMPLES;
        block->ends_burst = true;
        memset(block->samples, 0, block->count * sizeof *block->samples);
        self->samples += block->count;
        ring_end_write(ring);
    }
}

static bool send_packet(TxThread *self, const Packet *packet) {
    Transmitter *transmitter = self->setup.transmitter;
    transmitter_set_sequence(transmitter, (uint32_t)(self->frames % SEQUENCE_MODULUS));
    if (!segmenter_send(self->segmenter, &packet->message, packet->bytes, &self->error)) {
        return false;
    }
    self->frames += burst_frames(transmitter_profile(transmitter), transmitter_header(transmitter));
    self->payload_bytes += packet->data_length;
    self->samples += transmitter_remaining(transmitter);
    write_burst(self);
    self->pause_due = self->setup.pause_blocks;
    self->cpu_seconds = thread_cpu_seconds();
    return true;
}

static void *run(void *argument) {
    TxThread *self = argument;
    const TxThreadSetup *setup = &self->setup;
    const double deadline = setup->wall_limit > 0.0 ? wall_seconds() + setup->wall_limit : INFINITY;
    for (bool going = true; going && !self->finishing && !ring_closed(setup->ring);) {
        const size_t capacity = frames_allowed(self) * setup->profile->frame_bytes;
        Packet packet;
        const SourceResult result =
            capacity ? source_next(setup->source, capacity, &packet, &self->error) : SOURCE_ENDED;
        if (result == SOURCE_IDLE) {
            write_pause(self);
        }
        going = result == SOURCE_READY ? send_packet(self, &packet) : result == SOURCE_IDLE;
        // The test pattern leaves no silence, so its samples alone measure the time.
        going &= source_kind(setup->source) == PAYLOAD_PATTERN || wall_seconds() < deadline;
    }
    ring_close(setup->ring);
    self->done = true;
    return NULL;
}

bool tx_thread_start(TxThread *self, Error *error) {
    return thread_start(&self->thread, "weft-tx", run, self, error);
}

TxThreadStatus tx_thread_status(const TxThread *self) {
    const bool done = self->done; // first, so that the counts beside it are final
    return (TxThreadStatus){
        .frames = self->frames,
        .payload_bytes = self->payload_bytes,
        .samples = self->samples,
        .cpu_seconds = self->cpu_seconds,
        .done = done,
    };
}

void tx_thread_finish(TxThread *self) {
    self->finishing = true;
}

bool tx_thread_stop(TxThread *self, Error *error) {
    ring_close(self->setup.ring);
    thread_join(&self->thread);
    if (self->error.kind != ERROR_NONE) {
        *error = self->error;
    }
    return self->error.kind == ERROR_NONE;
}
