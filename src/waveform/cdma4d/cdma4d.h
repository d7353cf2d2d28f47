// Four-dimensional CDMA with block turbo, LDPC and repeat-accumulate codes: see docs/cdma4d.md.
#pragma once

#include "waveform/waveform.h"

extern const Waveform cdma4d_waveform;
