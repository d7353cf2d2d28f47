// Tunes to a pair of chirps and reads the header after them, so that nothing but a real burst ever
// moves the receiver.
#pragma once

#include "frontend/band_scan.h"
#include "modem/sync/acquirer.h"

typedef struct HeaderProbe HeaderProbe;

// The signal's samples that a probe reads; its whitener has this size too.
size_t header_probe_samples(size_t chirp_samples);

// `lengths` is the OR of the chirp lengths, and `formats` is as in AcquirerSetup.
HeaderProbe *header_probe_create(Arena *arena, Whitener *whitener, size_t lengths, unsigned formats,
                                 Error *error);

typedef struct ProbedBurst {
    Tuning tuning; // finer than the pair's
    Acquisition acquisition;
    double power; // roughly the burst's; it tells a signal from its image
} ProbedBurst;

// `tuner` has the pair's ratio. False if there is no header.
bool header_probe_read(HeaderProbe *self, Tuner *tuner, const SampleHistory *history,
                       const ChirpPair *pair, size_t chirp_samples, ProbedBurst *burst);
