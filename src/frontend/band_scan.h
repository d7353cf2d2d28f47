// The search for a preamble's two chirps across the whole band of a source, either way up.
#pragma once

#include "frontend/sample_history.h"
#include "frontend/tuner.h"
#include "frontend/whitener.h"

enum {
    MAX_CHIRP_PAIRS = 12
};

// How to search for one chirp length at one signal rate.
typedef struct ScanShape {
    double ratio; // as in Tuning
    size_t chirp_samples;
    double only_offset;   // search only there and at its mirror image; NAN for the whole band
    size_t block_samples; // of the source, read at once
    size_t margin, step;  // a block finds the chirps in `step` samples after its first `margin`
    size_t lags;          // of a channel's correlation
    size_t channels;
} ScanShape;

ScanShape scan_shape(double ratio, size_t chirp_samples, double only_offset);

// Points of FFT for one block.
static inline double scan_cost(const ScanShape *shape) {
    return (double)(2 * shape->block_samples + shape->channels * shape->lags);
}

// Two chirps that may be a preamble.
typedef struct ChirpPair {
    Tuning tuning;
    double start;  // in the source's samples
    float power;   // of the weaker peak; it ranks the pairs of a block
    float surplus; // of both peaks over noise, less what noise reaches in one block of a hundred
} ChirpPair;

// The strongest preamble's paths that lie over a dozen samples apart.
typedef struct Echoes {
    double spread;  // rms, in the signal's samples
    double longest; // delay, likewise
} Echoes;

typedef struct ChirpPairs {
    ChirpPair at[MAX_CHIRP_PAIRS]; // strongest first
    size_t count;
    Echoes echoes;
} ChirpPairs;

typedef struct BandScan BandScan;

// The whitener has the sizes `block_samples` and `lags` of every shape to come.
BandScan *band_scan_create(Arena *arena, Whitener *whitener, size_t most_lags, Error *error);

// Searches the block that starts at `position`.
void band_scan_block(BandScan *self, const ScanShape *shape, const SampleHistory *history,
                     int64_t position, ChirpPairs *pairs);
