// Changes the sample rate of a stream that comes in pieces. It is flat to 0.4 of the lower rate.
#pragma once

#include "base/arena.h"
#include "base/numeric.h"

typedef struct Resampler Resampler;

// `ratio` is the output rate over the input rate. A piece has at most `most_in` samples.
Resampler *resampler_create(Arena *arena, double ratio, size_t most_in, Error *error);

// The most samples that one piece gives.
size_t resampler_output_limit(const Resampler *self);

// Takes `*count` samples, and sets `*count` to the number that it returns. They are valid until
// the next call, and the caller may change them. At a ratio of 1 they are `in` itself.
cf32 *resampler_run(Resampler *self, cf32 *in, size_t *count);

// Samples of input that must follow before all of a signal has come out.
size_t resampler_memory(const Resampler *self);
