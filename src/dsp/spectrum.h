// The power spectrum of what the radio hears, now and over the last moments.
#pragma once

#include "base/arena.h"
#include "base/numeric.h"

enum {
    SPECTRUM_BINS = 256, // from minus half the sample rate upward
    WATERFALL_ROWS = 150,
};

typedef struct Spectrum Spectrum;

Spectrum *spectrum_create(Arena *arena, Error *error);

void spectrum_add(Spectrum *self, const cf32 *samples, size_t count);

// In dB, scaled so that white noise of power 1 lies at 0. NULL where there is nothing yet.
const float *spectrum_average(const Spectrum *self);
const float *spectrum_row(const Spectrum *self, size_t age);

// A range in whole steps of 5 dB that holds the average, and seldom moves.
void spectrum_range(const Spectrum *self, double *low, double *high);
