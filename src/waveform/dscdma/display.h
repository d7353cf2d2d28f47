// What the panel shows of the RAKE.
#pragma once

#include "waveform/dscdma/rake.h"

// The delay profile with its fingers, their powers, and the first finger's gain through the slot.
void ds_display_rake(const DsRake *rake, const cf32 *gains, size_t window, WaveformView *view);

// The results of ds_mrc, as a constellation.
void ds_display_symbols(const cf32 *sums, const float *strengths, size_t count, WaveformView *view);
