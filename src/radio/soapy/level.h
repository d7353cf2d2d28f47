// Measures what a radio's converter gives, and sets the radio's gain by it.
#pragma once

#include "radio/agc.h"
#include "radio/radio_base.h"
#include "radio/soapy/port.h"

typedef struct Meter {
    double energy;
    size_t samples, clipped;
} Meter;

typedef struct SoapyLevel {
    RadioBase *base;
    SoapyPort *port;
    Meter shown, fresh; // for the status, and for the AGC
    Agc agc;
    double stale_seconds; // of samples yet to come that were taken at an earlier gain
    atomic_bool in_burst;
} SoapyLevel;

void soapy_level_init(SoapyLevel *self, RadioBase *base, SoapyPort *port);

void soapy_level_measure(SoapyLevel *self, const cf32 *samples, size_t count);

bool soapy_level_clips(const cf32 *samples, size_t count);

// Call it after each read. `backlog` is the seconds of samples that wait in the driver.
bool soapy_level_steer(SoapyLevel *self, double backlog, Error *error);
