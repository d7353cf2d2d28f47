// Carrier and clock errors, from how the channel turns between one pilot symbol and the next.
#pragma once

#include "waveform/mccdma/sounder.h"

// Fills report->frequency and report->clock. They are unambiguous to about 3e-5 cycles a sample and
// 80 ppm.
void mc_measure_drift(const McFormat *format, const McSounding *sounding, SlotReport *report);
