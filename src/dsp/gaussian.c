#include "dsp/gaussian.h"

#include "dsp/gaussian_kernel.h"
#include "dsp/random.h"

struct Gaussian {
    float normals[GAUSSIAN_BATCH];
    GaussianState state;
    size_t used; // of `normals`
};

Gaussian *gaussian_create(Arena *arena, uint64_t seed, Error *error) {
    Gaussian *self = ARENA_NEW(arena, Gaussian, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    gaussian_seed(self, seed);
    return self;
}

void gaussian_seed(Gaussian *self, uint64_t seed) {
    Random random = {random_derive(seed, 0)};
    for (size_t w = 0; w < COUNT_OF(self->state.words); w++) {
        for (size_t lane = 0; lane < GAUSSIAN_LANES; lane++) {
            self->state.words[w][lane] = (uint32_t)(random_next(&random) >> 32);
        }
    }
    self->used = GAUSSIAN_BATCH;
}

void gaussian_add(Gaussian *self, float *values, size_t count, float deviation) {
    GaussianAddKernel *add = SIMD_SELECT(gaussian_add);
    for (size_t n = 0; n < count;) {
        if (self->used == GAUSSIAN_BATCH) {
            SIMD_SELECT(gaussian_fill)(&self->state, self->normals);
            self->used = 0;
        }
        const size_t run = MIN(count - n, GAUSSIAN_BATCH - self->used);
        add(values + n, self->normals + self->used, run, deviation);
        self->used += run;
        n += run;
    }
}
