// Reads a signal between its samples: fractional delays and sample-clock offsets.
#pragma once

#include "base/numeric.h"

enum {
    INTERPOLATOR_REACH = 9 // samples that it reads on each side of a position, at most
};

typedef struct Interpolator Interpolator;

// A shared filter bank; the first call designs it. It is flat to 0.4 of the sample rate.
const Interpolator *interpolator_get(void);

// The cheapest bank whose error is lost in the noise of a signal that is centred on zero and fills
// this share of the band. `snr` is across the sample rate.
const Interpolator *interpolator_for(double bandwidth, double snr);

// out[n] = in(start + n·step). `step` is within 5e-4 of 1, and `out` is another array.
void interpolator_run(const Interpolator *self, const cf32 *in, double start, double step,
                      cf32 *out, size_t count);
