// The design of low-pass filters with a Kaiser window.
#pragma once

#include <stddef.h>

// The taps of liquid_firdes_kaiser, whose Bessel function takes 5 µs a tap: over a second for the
// finder's resamplers. `cutoff` is in cycles a sample, and `stopband_db` is at least 21.
void kaiser_lowpass(size_t count, double cutoff, double stopband_db, float *taps);
