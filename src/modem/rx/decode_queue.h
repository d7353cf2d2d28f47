// Decodes full batches, here or on workers, and reports their frames in order.
#pragma once

#include "modem/rx/batch.h"
#include "modem/rx/receiver.h"

enum {
    MAX_WORKERS = 64
};

typedef struct DecodeQueue {
    Workers workers;
    FrameCounts *counts;
    FrameHandler *on_frame;
    void *context;
    uint64_t started, reported;
    Batch *running[MAX_WORKERS];
    Batch *last_reported; // never one that a worker holds
} DecodeQueue;

// A profile has two batches for each worker: one to fill while the other is decoded. A batch then
// always meets the same worker, whose cache may still hold it.
static inline size_t decode_queue_turns(const DecodeQueue *self) {
    return MAX(2 * self->workers.count, 1);
}

// Which of them to fill next.
static inline size_t decode_queue_turn(const DecodeQueue *self) {
    return self->started % decode_queue_turns(self);
}

void decode_queue_submit(DecodeQueue *self, Batch *batch);

// Reports the batches that are done or, with `wait`, all of them.
void decode_queue_collect(DecodeQueue *self, bool wait);
