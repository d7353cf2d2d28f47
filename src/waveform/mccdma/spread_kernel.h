// The transmitter's symbol mapping, rotation and Walsh-Hadamard spreading.
#pragma once

#include "dsp/simd.h"
#include "waveform/mccdma/format.h"

// Writes one group's chips. `sent` comes from mc_encoder_run, and `amplitudes` has a value for
// each code: 0 if it is silent.
typedef void McSpreadKernel(const McFormat *format, const uint32_t *sent, const float *amplitudes,
                            McChip *chips);

SIMD_DECLARE(McSpreadKernel, mc_spread);
