// FFTW plans. They are estimated, never measured, so that every run rounds the same way.
#pragma once

#include "base/arena.h"
#include "base/numeric.h"

typedef enum FftDirection {
    FFT_FORWARD = -1,
    FFT_INVERSE = 1, // not divided by the size
} FftDirection;

typedef struct Fft Fft;

Fft *fft_create(Arena *arena, size_t size, FftDirection direction, Error *error);

// `in` and `out` do not overlap, and both are aligned to 32 bytes. Threads may share a plan.
void fft_transform(Fft *self, const cf32 *in, cf32 *out);

// Call this before making a liquid-dsp object, since some of them plan with FFTW too.
void fft_make_planner_thread_safe(void);
