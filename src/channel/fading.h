// One path's gain as a function of time: Clarke's model, a sum of equal rays with random phases
// from all directions, and a direct ray where the path is Rician.
#pragma once

#include "channel/channel_kernel.h"
#include "dsp/random.h"

// Draws rays of total mean power `power`.
void fading_draw(Rays *rays, double power, double rice_factor, Random *random);

// The gain after `cycles` periods of the largest Doppler shift. It repeats after 2^18 of them.
cf32 fading_gain(const Rays *rays, double cycles);
