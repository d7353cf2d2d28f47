// The four parts of the waveform, each in the file of its name.
#pragma once

#include "waveform/waveform.h"

extern const FormatOperations ds_format_operations;
extern const ModulatorOperations ds_modulator_operations;
extern const DemodulatorOperations ds_demodulator_operations;
extern const DecoderOperations ds_decoder_operations;

double ds_exit_trial(const void *format, const ExitTrial *trial);
