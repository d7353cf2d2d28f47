// Tells noise from signal. Powers are densities where the signal is, as seen through the chip
// filter, so noise that a radio has shaped elsewhere does not count.
#pragma once

#include "waveform/dscdma/msk/estimator.h"

// Of signal and noise together.
float dm_total_density(const DmFormat *format, const cf32 *samples);

// What the channel's signal adds to that.
float dm_signal_density(const DmFormat *format, const DmChannel *channel);

typedef struct DmLevels {
    float signal, noise;
} DmLevels;

// The noise is what a fit to the pilots leaves. That stays true when the signal is far stronger,
// where the difference of the two above does not. `density` is the total.
DmLevels dm_strong_levels(const DmFormat *format, const DmChannel *channel, const cf32 *samples,
                          const int8_t *signs, float density);
