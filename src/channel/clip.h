// Samples that an interferer plays over and over.
#pragma once

#include "base/arena.h"
#include "base/numeric.h"

typedef struct Clip {
    const cf32 *samples;
    size_t count;
    double sample_rate; // 0 if it is not known
} Clip;

// Gaussian noise that fills `width` of the sample rate, around zero, with a power of 1.
bool clip_of_noise(Arena *arena, double width, Clip *clip, Error *error);

// The start of a recording; `rate` replaces the file's unless it is 0.
bool clip_read(Arena *arena, const char *path, double rate, Clip *clip, Error *error);

// At another sample rate, and with a mean power of 1. A clip of no known rate is taken to have it.
bool clip_resample(Arena *arena, const Clip *in, double sample_rate, Clip *out, Error *error);
