// The examination of a radio, step by step. Only doctor_transmit sends anything.
#pragma once

#include <stdatomic.h>

#include "radio/soapy/list.h"
#include "radio/soapy/soapy.h"
#include "station/doctor/sample_check.h"
#include "station/doctor/verdict.h"

enum {
    MAX_RATE_TRIALS = 12
};

typedef struct RateTrial {
    double rate;
    double arrived; // the share of the samples that were due
    uint64_t overruns;
    bool passed;
} RateTrial;

typedef struct Doctor {
    // The caller fills these.
    Arena *arena;
    SoapySetup
        setup; // `rx_device` names the radio, or is NULL for the first found; a rate may be 0
    const atomic_bool *interrupted;

    // doctor_find
    SoapyListing radio;
    UsbRadio usb;

    // doctor_try_rates
    RateTrial trials[MAX_RATE_TRIALS];
    size_t trial_count;
    double highest_rate;

    // doctor_scan
    BandFindings band;
    double scan_gain_db; // NAN unless the AGC chose it
    double clipped_fraction;

    // doctor_listen
    Hearing hearing;
    Verdict verdict;

    // doctor_transmit
    uint64_t frames_sent, underruns;
} Doctor;

// In this order. Each ends early, with success, once `interrupted` is set.
bool doctor_find(Doctor *self, Error *error);
bool doctor_try_rates(Doctor *self, Error *error); // also settles the link's rate in `setup`
bool doctor_scan(Doctor *self, Error *error);

// Waits for a weft transmitter for at most `seconds`.
bool doctor_listen(Doctor *self, double seconds, Error *error);

// Sends the test pattern, for another doctor to hear.
bool doctor_transmit(Doctor *self, double seconds, Error *error);
