// One point of an EXIT chart.
#pragma once

#include "waveform/sccpm/siso.h"
#include "waveform/waveform.h"

// Waveform.exit_trial, where the detector holds the branch metrics of a frame with these labels.
double cpm_exit_measure(CpmSiso *siso, const uint8_t *labels, const ExitTrial *trial);
