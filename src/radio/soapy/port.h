// One direction of a SoapySDR radio: its settings and its stream.
#pragma once

#include "radio/soapy/gain.h"
#include "radio/soapy/tuning.h"
#include "recording/iq_encoding.h"

#define LARGEST_RATE_ERROR 2e-4 // by which a radio may miss the rate that it is asked for

enum {
    HACKRF_USB_BUFFER_SAMPLES = 131072,
    HACKRF_USB_BUFFERS_IN_FLIGHT = 4,
};

typedef struct SoapyPort {
    SoapyDevice device;
    int direction;
    SoapyAbilities abilities;
    SoapyTuning tuning;
    SoapyGains gains;
    char antenna[32]; // empty to leave the driver's choice

    SoapySDRStream *stream;
    bool active;
    IqEncoding encoding;
    size_t mtu;
    double clock_ratio; // the radio's true rate over `tuning.rate`
    double stalled;     // seconds for which calls have moved no sample
} SoapyPort;

// Opens the device and checks every setting against it, but applies none. `twin` is the open port
// of the same radio, or NULL.
bool soapy_port_open(SoapyPort *self, const SoapySetup *setup, int direction, const SoapyPort *twin,
                     Error *error);

// The next four go in this order, each for both ports of a radio before the next: some radios
// have one clock for both.
bool soapy_port_set_rate(SoapyPort *self, Error *error);
bool soapy_port_read_rate(SoapyPort *self, const SoapySetup *setup, Error *error);
bool soapy_port_configure(SoapyPort *self, Error *error);
bool soapy_port_activate(SoapyPort *self, Error *error);

// Whatever has not been sent is cut off.
void soapy_port_deactivate(SoapyPort *self);

// Turns off the transmitter of a radio that only receives, where opening it has turned that on.
void soapy_port_silence_transmitter(const SoapyPort *self);

static inline double soapy_port_buffer_seconds(const SoapyPort *self) {
    return (double)self->mtu / self->tuning.rate;
}

// Discards what is queued, and lets go of the device. Safe in any state.
void soapy_port_close(SoapyPort *self);

// For a read or write: longer than an MTU, since a call that times out may lose samples.
long soapy_port_timeout_us(const SoapyPort *self);

// Reads an MTU at most, and returns as SoapySDR's readStream does.
int soapy_port_read(const SoapyPort *self, void *bytes, int *flags, long long *time_ns);

// Takes the result of each read or write. False once the radio has been silent for too long,
// which is all that a driver shows of an unplugged one.
bool soapy_port_alive(SoapyPort *self, int result, double call_seconds, Error *error);

bool soapy_port_lost(const SoapyPort *self, int result, Error *error);
