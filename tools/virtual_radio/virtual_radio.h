// The streams of driver=weft. They are written in C, and this is all that the C++ side sees.
// Counts and results are those of SoapySDR's stream calls. Times are on the monotonic clock.
#pragma once

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

#include "base/arena.h"
#include "base/clock.h"

typedef enum VirtualFormat {
    VIRTUAL_CF32,
    VIRTUAL_CS16,
    VIRTUAL_CS8,
} VirtualFormat;

typedef struct VirtualSetup {
    const char *air;
    VirtualFormat format;
    double rate;
    size_t mtu;
    bool like_lime;

    // For a receiver.
    const char *channel;
    double noise_dbfs;                // at a gain of 0 dB
    double carrier_offset, clock_ppm; // NAN keeps the channel's
    double oversampling; // `rate` over the signal's, to which the noise and the channel refer
} VirtualSetup;

// What may change while a stream runs.
typedef struct VirtualTuning {
    double frequency;
    double gain_db; // above the radio's default
} VirtualTuning;

typedef struct VirtualReceiver VirtualReceiver;

VirtualReceiver *virtual_receiver_create(Arena *arena, const VirtualSetup *setup, Error *error);

// `*time` is that of the first sample.
int virtual_receiver_read(VirtualReceiver *self, VirtualTuning tuning, void *buffer, size_t count,
                          double timeout, double *time);

// The event since the last call, or SOAPY_SDR_TIMEOUT.
int virtual_receiver_status(VirtualReceiver *self);

typedef struct VirtualTransmitter VirtualTransmitter;

// Destroying the arena waits until the queue has been sent.
VirtualTransmitter *virtual_transmitter_create(Arena *arena, const VirtualSetup *setup,
                                               Error *error);

// `time` is NAN to follow on, or to start at once.
int virtual_transmitter_write(VirtualTransmitter *self, VirtualTuning tuning, const void *buffer,
                              size_t count, bool ends_burst, double time, double timeout);

int virtual_transmitter_status(VirtualTransmitter *self);

#ifdef __cplusplus
}
#endif
