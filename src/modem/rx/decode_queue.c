#include "modem/rx/decode_queue.h"

static void decode_job(void *batch) {
    batch_decode(batch);
}

static void report(DecodeQueue *self, Batch *batch) {
    if (batch_size(batch) > 0) {
        self->last_decoded = batch;
    }
    batch_report(batch, &self->outlet);
    self->reported++;
}

static void finish_oldest(DecodeQueue *self) {
    const size_t worker = self->reported % self->workers.count;
    self->workers.wait(self->workers.context, worker);
    report(self, self->running[worker]);
}

void decode_queue_forget(DecodeQueue *self, const Batch *batch) {
    if (batch == self->last_decoded) {
        self->last_decoded = NULL;
    }
}

void decode_queue_submit(DecodeQueue *self, Batch *batch) {
    batch_set_iterations(batch, self->iterations);
    decode_queue_forget(self, batch);
    if (self->workers.count == 0) {
        batch_decode(batch);
        report(self, batch);
    } else {
        if (self->started - self->reported == self->workers.count) {
            finish_oldest(self);
        }
        const size_t worker = self->started % self->workers.count;
        self->running[worker] = batch;
        self->workers.start(self->workers.context, worker, decode_job, batch);
    }
    self->started++;
}

bool decode_queue_try(DecodeQueue *self, Batch *batch) {
    decode_queue_collect(self, true);
    decode_queue_forget(self, batch);
    batch_set_iterations(batch, self->iterations);
    batch_decode(batch);
    if (!batch_is_good(batch)) {
        batch_discard(batch);
        return false;
    }
    self->started++;
    report(self, batch);
    return true;
}

void decode_queue_collect(DecodeQueue *self, bool wait) {
    while (self->reported < self->started &&
           (wait ||
            !self->workers.busy(self->workers.context, self->reported % self->workers.count))) {
        finish_oldest(self);
    }
}
