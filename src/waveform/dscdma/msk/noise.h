// Tells noise from signal. Powers are densities where the signal is, as seen through the chip
// filter, so noise that a radio has shaped elsewhere does not count.
#pragma once

#include "waveform/dscdma/msk/estimator.h"

// Of signal and noise together.
float dm_total_density(const DmFormat *format, const cf32 *samples);

// What the channel's signal adds to that.
float dm_signal_density(const DmFormat *format, const DmChannel *channel);

// The noise alone, from what a fit to the pilots leaves. It stays true when the signal is far
// stronger, where the difference of the two above does not.
float dm_pilot_noise(const DmFormat *format, const DmChannel *channel, const cf32 *samples,
                     const int8_t *signs);
