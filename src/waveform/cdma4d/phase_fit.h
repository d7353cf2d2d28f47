// Corrects the carrier phase of a slot with the help of its data.
#pragma once

#include "waveform/cdma4d/format.h"

// `llrs` holds two complex values for each data symbol, whose parts are LLRs: those of the
// correlations with cr and with ci. They are turned in place. `pilot_snr` is the energy over N0 of
// all the pilots that the phase came from.
void c4_fit_phase(const C4Format *format, float pilot_snr, cf32 *llrs);
