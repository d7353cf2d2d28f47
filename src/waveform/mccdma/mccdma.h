// Coded MC-CDMA with rotated Walsh-Hadamard spreading: see docs/mccdma.md.
#pragma once

#include "waveform/waveform.h"

extern const Waveform mccdma_waveform;
