// Coded MC-CDMA with rotated Walsh-Hadamard spreading: see docs/mccdma.md.
#pragma once

#include "waveform/waveform.h"

extern const Waveform mccdma_waveform;

extern const FormatOperations mc_format_operations;
extern const ModulatorOperations mc_modulator_operations;
extern const DemodulatorOperations mc_demodulator_operations;
extern const DecoderOperations mc_decoder_operations;
