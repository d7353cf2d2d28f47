// Decodes full batches, here or on workers, and reports their frames in order.
#pragma once

#include "base/workers.h"
#include "modem/rx/batch.h"

enum {
    MAX_WORKERS = 64
};

typedef struct DecodeQueue {
    Workers workers;
    Outlet outlet;
    unsigned iterations; // in place of the profiles' number, unless 0
    uint64_t started, reported;
    Batch *running[MAX_WORKERS];
    Batch *last_decoded; // never one that a worker holds
} DecodeQueue;

// A burst receiver has two batches for each worker: one to fill while the other is decoded. A batch
// then always meets the same worker, whose cache may still hold it.
static inline size_t decode_queue_turns(const DecodeQueue *self) {
    return MAX(2 * self->workers.count, 1);
}

// A batch that has been reported is about to be decoded again.
void decode_queue_forget(DecodeQueue *self, const Batch *batch);

void decode_queue_submit(DecodeQueue *self, Batch *batch);

// Decodes a batch on this thread, and reports it only if every frame passes.
bool decode_queue_try(DecodeQueue *self, Batch *batch);

// Reports the batches that are done or, with `wait`, all of them.
void decode_queue_collect(DecodeQueue *self, bool wait);
