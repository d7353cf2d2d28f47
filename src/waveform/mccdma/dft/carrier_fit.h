// What a slot's pilot symbols say about the carrier, for the modem's tracker.
#pragma once

#include "waveform/mccdma/dft/gain_tracker.h"

// Means over recent slots. It starts as zeros.
typedef struct DftCarrierHistory {
    double slots;      // that they are in effect taken over
    double phase_walk; // the variance of a block's phase about the fit, beyond the noise's, in rad²
    double fade_excess; // the squared slope of the log amplitude, beyond the noise's
    double fade_log;    // the log of that slope's size
} DftCarrierHistory;

// Reports frequency, drift and Doppler, if the slot is long enough to show them.
void dft_carrier_fit(const DftFormat *format, const DftGains *gains, DftCarrierHistory *history,
                     SlotReport *report);
