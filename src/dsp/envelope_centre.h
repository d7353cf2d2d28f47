// The DC under a signal of constant envelope. A narrow one has a large mean of its own, which the
// plain mean would take for the radio's; the centre of its circle does not depend on the data.
#pragma once

#include "dsp/samples.h"

// Returns the DC and the power about it, given the samples' `plain` moments. `own_mean` is the
// expected power of the signal's mean over so many samples, relative to the signal's. Where the
// noise or a small `own_mean` leave little to gain, it returns `plain`.
Moments envelope_centre(const cf32 *in, size_t count, Moments plain, double own_mean, double snr);
