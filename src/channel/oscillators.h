// What two radios' oscillators do to a signal: a sample-clock offset, a drifting carrier offset,
// and phase noise.
#pragma once

#include "channel/model.h"

enum {
    OSCILLATORS_MEMORY = 32 // silence that flushes them
};

typedef struct Oscillators Oscillators;

// Restart them before use.
Oscillators *oscillators_create(Arena *arena, const ChannelSetup *setup, Error *error);

void oscillators_restart(Oscillators *self, uint64_t seed);

// In place, on at most CHANNEL_BLOCK samples. Returns how many came out, up to
// channel_output_limit(count).
size_t oscillators_process(Oscillators *self, cf32 *samples, size_t count);

// The offset now, in Hz. It drifts on from there, and a restart returns to it.
void oscillators_set_carrier(Oscillators *self, double hertz);
void oscillators_set_deviation(Oscillators *self, double carrier, double clock_ppm); // as channel.h
double oscillators_carrier(const Oscillators *self);
double oscillators_clock_ppm(const Oscillators *self);
