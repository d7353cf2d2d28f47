// What the panel shows of an SCCPM receiver.
#pragma once

#include "waveform/sccpm/carrier.h"

// The phase track, and the slot's samples at the symbol boundaries.
void cpm_display_carrier(const CpmCarrier *carrier, const CpmFormat *format, WaveformView *view);

// `decisions` holds `bytes` of packed bits for each iteration. Those that differ from the last
// iteration's count as errors, which they are if the frame's CRC held.
void cpm_display_iterations(const uint8_t *decisions, size_t bytes, unsigned iterations,
                            WaveformView *view);
