// MC-CDMA on the panel.
#pragma once

#include "waveform/mccdma/detector.h"
#include "waveform/mccdma/estimator.h"

// The channel estimate across the subcarriers, and the delay profile.
void mc_display_channel(const McPilotEstimate *measured, const McResponse *response,
                        WaveformView *view);

// One code's symbols after MMSE equalisation, from its group's matched chips.
void mc_display_symbols(const McDetection *detection, const McChip *chips, unsigned code,
                        WaveformView *view);
