// What the panel shows of an SCCPM receiver.
#pragma once

#include "waveform/sccpm/carrier.h"

// The phase track.
void cpm_display_carrier(const CpmCarrier *carrier, const CpmLayout *layout, WaveformView *view);

// The arguments are those of view_plot_iterations.
void cpm_display_iterations(const uint8_t *decisions, size_t bytes, unsigned iterations,
                            WaveformView *view);
