// The panel's view of the 4D receiver.
#pragma once

#include "waveform/cdma4d/estimator.h"

// Path gains of one user, and the power of each active one.
void c4_display_paths(const C4Estimator *estimator, const SlotPlan *plan, WaveformView *view);

// The LLRs of one word, whose four quarters are the four dimensions.
void c4_display_llrs(const float *llrs, size_t count, WaveformView *view);
