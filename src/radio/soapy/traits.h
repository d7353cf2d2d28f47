// What we know of each driver and board that SoapySDR does not tell.
#pragma once

#include "radio/soapy/list.h"

typedef enum SoapyFamily {
    FAMILY_OTHER,
    FAMILY_HACKRF, // whole USB buffers only, four of them in flight, and gains that need care
    FAMILY_LIME,
} SoapyFamily;

// The connectors of one direction.
typedef struct SoapyBands {
    const char *low, *high; // NULL leaves the choice to the driver
    double boundary;        // Hz
} SoapyBands;

typedef struct SoapyTraits {
    SoapyFamily family;
    SoapyRange frequency, sample_rate;   // the true limits, where the driver advertises others
    double best_rate_from, best_rate_to; // oversample into this range
    double two_way_rate_from; // where USB buffers of a fixed size would make a turn slow; or 0
    double passband;          // of the rate, where a filter is fixed; otherwise 0
    double resting_gain;      // dB, of the receiver; 0 for the middle of its range
    bool false_timestamps;
    SoapyBands rx_bands, tx_bands;
} SoapyTraits;

// `hardware` is the driver's name for the board, and `media` how it says that it is connected.
// Either may be empty.
SoapyTraits soapy_traits(const char *driver, const char *hardware, const char *media);

// The least rate at which the radio can be tuned to `frequency`.
double soapy_traits_least_rate(const SoapyTraits *self, double frequency);
