// From a batch of soft frames to their bits.
#pragma once

#include "waveform/waveform.h"

extern const DecoderOperations cpm_decoder_operations;

// Component 0 is the CPM detector, and 1 the decoder of the outer code.
double cpm_exit_trial(const void *format, const ExitTrial *trial);
