// Carrier and clock errors, from how the channel turns between one pilot symbol and the next.
#pragma once

#include "waveform/mccdma/pilot_estimator.h"

// Fills report->frequency and report->clock. They are unambiguous to half a subcarrier and to about
// 80 ppm.
void mc_measure_drift(const McFormat *format, const cf32 *slot, const McPilotEstimate *measured,
                      SlotReport *report);
