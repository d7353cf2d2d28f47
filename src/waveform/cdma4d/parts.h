// The four parts of the waveform, each in the file of its name.
#pragma once

#include "waveform/waveform.h"

extern const FormatOperations c4_format_operations;
extern const ModulatorOperations c4_modulator_operations;
extern const DemodulatorOperations c4_demodulator_operations;
extern const DecoderOperations c4_decoder_operations;

double c4_exit_trial(const void *format, const ExitTrial *trial);
