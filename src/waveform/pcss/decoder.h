// From a batch of soft frames to their bits.
#pragma once

#include "waveform/waveform.h"

extern const DecoderOperations pc_decoder_operations;

// Component 0 is the APP detector, and 1 the decoder of the convolutional code.
double pc_exit_trial(const void *format, const ExitTrial *trial);
