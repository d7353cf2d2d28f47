// An open SoapySDR device, and what we know of its driver that SoapySDR does not tell.
#pragma once

#include <SoapySDR/Device.h>

#include "radio/soapy/traits.h"

typedef struct SoapyDevice {
    SoapySDRDevice *handle; // NULL once closed; one radio opened twice has one handle
    bool borrowed;          // another SoapyDevice closes the handle
    SoapyTraits traits;
    char driver[32];
    char media[32]; // such as "USB 2.0", where the driver says
    char name[64];
    unsigned oversampling; // asked for in the arguments; otherwise 0
} SoapyDevice;

// Sends SoapySDR's messages to the radio log. Call it before anything else of SoapySDR.
void soapy_capture_log(void);

// False unless `arguments` name a driver. Without one SoapySDR asks them all, and some broadcast.
bool soapy_require_driver(const char *arguments, Error *error);

// Tries for `patience` seconds: a program that looks for radios holds each of them for a moment.
bool soapy_device_open(SoapyDevice *self, const char *arguments, double patience, Error *error);
void soapy_device_close(SoapyDevice *self);

// Reports the SoapySDR call that has just failed. Returns false.
bool soapy_device_failed(const SoapyDevice *self, const char *action, Error *error);

// `direction` is SOAPY_SDR_RX or SOAPY_SDR_TX.
SoapyAbilities soapy_device_abilities(const SoapyDevice *self, int direction);

// The lowest setting that is at least `wanted`. NAN if there is none.
double soapy_device_rate_from(const SoapyDevice *self, int direction, double wanted);
double soapy_device_bandwidth_from(const SoapyDevice *self, int direction, double wanted);

static inline bool soapy_range_holds(SoapyRange range, double value) {
    return value >= range.min && value <= range.max;
}
