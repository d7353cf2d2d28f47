// The panel's view of the 4D receiver.
#pragma once

#include "waveform/cdma4d/sounder.h"

// Path gains of one user, and the power of each active one.
void c4_display_paths(const C4Sounder *sounder, const SlotPlan *plan, WaveformView *view);

// The soft values of one word, whose four quarters are the four dimensions.
void c4_display_soft(const float *soft, size_t count, WaveformView *view);
