// From a frame to a slot's samples.
#pragma once

#include "waveform/waveform.h"

extern const ModulatorOperations cpm_modulator_operations;
