// Gaussian noise with true tails, for simulation.
#pragma once

#include "base/arena.h"
#include "base/numeric.h"

typedef struct Gaussian Gaussian;

Gaussian *gaussian_create(Arena *arena, uint64_t seed, Error *error);

// Starts the stream again from `seed`. A stream does not depend on how it is cut into calls.
void gaussian_seed(Gaussian *self, uint64_t seed);

// Adds independent noise of standard deviation `deviation` to each of `count` real values.
void gaussian_add(Gaussian *self, float *values, size_t count, float deviation);

// Adds complex noise of `power`, which is half in each part.
static inline void gaussian_add_complex(Gaussian *self, cf32 *samples, size_t count, float power) {
    gaussian_add(self, (float *)samples, 2 * count, sqrtf(0.5f * power));
}
