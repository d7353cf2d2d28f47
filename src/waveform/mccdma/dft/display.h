// The panel's view of a slot.
#pragma once

#include "waveform/mccdma/dft/gain_tracker.h"

// `values` are the slot's, in levels. `channel` is NULL if it was known.
void dft_display(const DftFormat *format, const DftChannel *channel, const DftSymbols *symbols,
                 const DftGains *gains, const float *values, WaveformView *view);
