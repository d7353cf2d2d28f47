// What the panel shows of PC/SS.
#pragma once

#include "waveform/pcss/alphabet.h"
#include "waveform/pcss/carrier.h"

// The correlator bank, from the received chips of a slot.
void pc_display_bank(const PcAlphabet *alphabet, const cf32 *chips, size_t symbols,
                     WaveformView *view);

void pc_display_carrier(const PcCarrier *carrier, WaveformView *view);
