// Serially concatenated continuous phase modulation: see docs/sccpm.md.
#pragma once

#include "waveform/waveform.h"

extern const Waveform sccpm_waveform;
