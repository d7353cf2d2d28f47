// The simulated air: a file that the processes of one computer map into memory.
//
// Sample n of a signal is on the air at n / rate seconds of the monotonic clock. A transmitter
// writes the future of a lane of its own, and any number of receivers read the past.
#pragma once

#include "base/arena.h"
#include "base/numeric.h"

enum {
    AIR_LANES = 8
};

typedef struct AirSignal {
    double rate, frequency;
    float gain;   // of amplitude, on the way to any receiver
    double until; // the time at which all that has been written has passed
} AirSignal;

typedef struct Air Air;

// `path` is made if it is absent. A file that is not an air is left alone, and refused.
Air *air_open(Arena *arena, const char *path, Error *error);

// Takes one of the things, numbered from 0, that only one Air at a time may have.
bool air_claim_token(Air *self, unsigned token);

// How far ahead of the clock a lane may be written, and how far behind it read.
int64_t air_reach(double rate);

// Takes a free lane, for as long as the arena lives.
bool air_claim_lane(Air *self, double rate, Error *error);
void air_tune(Air *self, double frequency, float gain);

// Writes to the claimed lane. NULL erases.
void air_write(Air *self, int64_t position, const cf32 *samples, size_t count);

// The rate is 0 for a lane that has never been used.
AirSignal air_signal(const Air *self, size_t lane);

// False, with `out` untouched, if all of that stretch is silent.
bool air_read(const Air *self, size_t lane, int64_t position, cf32 *out, size_t count);
