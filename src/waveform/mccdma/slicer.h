// Hard decisions on one OFDM symbol, as the chips that they would have been sent as.
#pragma once

#include "waveform/mccdma/format.h"

// Each array has MC_SUBCARRIERS values, in the order of the chips. `noise` is a subcarrier's.
void mc_slice(const McFormat *format, UserRange active, float noise, const cf32 *heard,
              const cf32 *channel, cf32 *decided);
