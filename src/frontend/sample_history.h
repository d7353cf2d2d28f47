// The latest samples of a source, by their position in its stream.
#pragma once

#include "base/numeric.h"

typedef struct SampleHistory {
    cf32 *ring;
    size_t size;
    int64_t start, end; // positions held
} SampleHistory;

// Forgets all, and goes on at `position`.
static inline void sample_history_restart(SampleHistory *self, int64_t position) {
    self->start = self->end = position;
}

// What is not finite becomes zero.
void sample_history_append(SampleHistory *self, const cf32 *samples, size_t count);

// What is not held comes out as zeros.
void sample_history_read(const SampleHistory *self, int64_t from, size_t count, cf32 *out);
