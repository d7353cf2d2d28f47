// From a slot's samples to a soft frame.
#pragma once

#include "waveform/waveform.h"

extern const DemodulatorOperations pc_demodulator_operations;
