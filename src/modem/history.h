// The receiver's front end: recent samples by their position in the stream, and cuts of them that
// are freed of DC, carrier offset, clock offset and level.
#pragma once

#include "base/arena.h"
#include "base/numeric.h"

enum {
    HISTORY_PIECE = 8192, // the most that one append takes
    CUT_REACH = 16,       // samples that a cut reads beyond its ends
};

// Sample n of a cut comes from position start + n·step, turned back by the carrier's phase there.
typedef struct Cut {
    double start, step;
    double phase;     // cycles, at `start`
    double frequency; // cycles a received sample
} Cut;

static inline double cut_position(const Cut *cut, double n) {
    return cut->start + n * cut->step;
}

static inline double cut_phase(const Cut *cut, double n) {
    return cut->phase + n * cut->step * cut->frequency;
}

typedef struct History History;

// Holds the last `span` samples. The stream's first has position 0, and silence precedes it.
History *history_create(Arena *arena, size_t span, Error *error);

// NULL appends silence.
void history_append(History *self, const cf32 *samples, size_t count);

// The position after the newest sample.
int64_t history_end(const History *self);

// Whether samples `from` up to `to` are still, or already, held.
bool history_holds(const History *self, int64_t from, int64_t to);

// Aligned for an FFT if `position` is a multiple of 8.
const cf32 *history_at(const History *self, int64_t position);

// Writes samples `first` up to first + count of the cut, scaled to a mean power of `power`.
// What the history does not hold, and what is silent, comes out as zeros.
void history_cut(History *self, const Cut *cut, ptrdiff_t first, size_t count, double power,
                 cf32 *out);
