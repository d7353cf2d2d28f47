// Gains are checked before any reaches a driver: SoapyHackRF crashes on one that is out of range.
#pragma once

#include "radio/soapy/device.h"

// The total is set first, and then each stage that has a value.
typedef struct SoapyGains {
    double total;                   // dB; NAN to set only the stages
    double stages[SOAPY_MAX_GAINS]; // in the order of SoapyAbilities; NAN to leave one
} SoapyGains;

// `text` is total dB, "NAME=dB,...", or NULL for the default.
bool soapy_gains_parse(const char *text, const SoapyTraits *traits, int direction,
                       const SoapyAbilities *abilities, SoapyGains *gains, Error *error);

bool soapy_gains_apply(const SoapyGains *gains, const SoapyDevice *device, int direction,
                       const SoapyAbilities *abilities, Error *error);
