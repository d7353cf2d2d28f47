// DS-CDMA with short-frame turbo codes and a RAKE receiver: see docs/dscdma.md.
#pragma once

#include "waveform/waveform.h"

extern const Waveform dscdma_waveform;
