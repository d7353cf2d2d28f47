// Where a radio is set, to carry a signal of a given rate and frequency.
//
// A radio has a spike at the frequency that it is tuned to, and a mirror image about it. So where
// it can, it runs faster than the signal needs and is tuned beside it.
#pragma once

#include "radio/soapy/device.h"
#include "radio/soapy/soapy.h"

typedef struct SoapyTuning {
    double rate; // of the radio
    double signal_rate;
    double offset;    // Hz, of the signal above the radio's centre
    double frequency; // what the radio is asked for, so that its crystal gives that centre
    double bandwidth; // 0 if it cannot be set
} SoapyTuning;

bool soapy_tuning_plan(const SoapySetup *setup, const SoapyDevice *device, int direction,
                       const SoapyAbilities *abilities, SoapyTuning *tuning, Error *error);
