// Gains are checked before any reaches a driver: SoapyHackRF crashes on one that is out of range.
#pragma once

#include "radio/soapy/device.h"

// The total is set first, and then each stage that has a value.
typedef struct SoapyGains {
    double total;                   // dB; NAN to set only the stages
    double stages[SOAPY_MAX_GAINS]; // in the order of SoapyAbilities; NAN to leave one
    bool automatic;                 // the AGC changes them
} SoapyGains;

// `text` is total dB, "NAME=dB,...", "auto" for a receiver, or NULL for the default.
bool soapy_gains_parse(const char *text, const SoapyTraits *traits, int direction,
                       const SoapyAbilities *abilities, SoapyGains *gains, Error *error);

void soapy_gains_set_total(SoapyGains *gains, double total, const SoapyTraits *traits,
                           int direction, const SoapyAbilities *abilities);

// Where a receiver's gain starts, and how far the AGC may take it.
double soapy_gains_resting(const SoapyTraits *traits, const SoapyAbilities *abilities);
SoapyRange soapy_gains_automatic_range(const SoapyTraits *traits, const SoapyAbilities *abilities);

// Warns of each gain that the driver reads back otherwise than it was set.
void soapy_gains_check(const SoapyGains *gains, const SoapyDevice *device, int direction,
                       const SoapyAbilities *abilities);

bool soapy_gains_apply(const SoapyGains *gains, const SoapyDevice *device, int direction,
                       const SoapyAbilities *abilities, Error *error);
