// Watches the received power during a lone burst for the step that another transmitter makes.
// Searching costs more than receiving, so the detector rests until there is such a sign.
#pragma once

#include "modem/format/profile.h"

enum {
    SENTINEL_WINDOW = 32768 // samples over which it also averages short slots
};

typedef struct PowerSum {
    double energy, samples;
} PowerSum;

typedef struct Sentinel {
    double weakest_snr; // of a signal that could be decoded
    PowerSum steady;    // since the last step
    PowerSum window;    // the latest samples, which are not in `steady` yet
} Sentinel;

// Whether it works so far below the noise that several can share a band at one level.
bool profile_is_spread(const Profile *profile);

// Takes the power of the next samples, in which the burst has `snr`. True if it has risen.
bool sentinel_sees_rise(Sentinel *self, PowerSum next, double snr);

// Whether a burst of `snr` would hide the step of the weakest signal, in `samples`.
bool sentinel_is_dazzled(const Sentinel *self, double samples, double snr);
