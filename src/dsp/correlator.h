// Correlates one block of samples with several known signals at every lag, by FFT.
#pragma once

#include "base/arena.h"
#include "base/numeric.h"

typedef struct Correlator Correlator;

Correlator *correlator_create(Arena *arena, size_t block_samples, Error *error);

// Puts a known signal that starts `delay` samples after lag 0 into the form that correlator_run
// takes. `prepared` is a block long, and aligned like one.
void correlator_prepare(Correlator *self, const cf32 *known, size_t count, size_t delay,
                        cf32 *prepared);

// Takes a block, aligned to 32 bytes, less its mean.
void correlator_load(Correlator *self, const cf32 *block);

// result[lag] = mean over n of block[lag + delay + n] · conj(known[n]), where the block repeats.
// The result is valid until the next call.
const cf32 *correlator_run(Correlator *self, const cf32 *prepared);
