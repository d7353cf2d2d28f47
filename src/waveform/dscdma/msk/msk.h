// DS-CDMA with MSK chips and the LDPC code: the form that the lowest modes use.
#pragma once

#include "waveform/waveform.h"

extern const Waveform dscdma_msk_waveform;
