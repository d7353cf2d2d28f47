// Gray-coded symbols of mean power 1: BPSK, QPSK and 16-QAM.
#pragma once

#include "base/numeric.h"

typedef struct Constellation {
    unsigned bits; // 1, 2 or 4
    float step;    // from an axis to the nearest point
} Constellation;

// A symbol after the matched filter, y = h·s + noise, as conj(h)·y/N and |h|²/N.
typedef struct Observation {
    cf32 matched;
    float snr;
} Observation;

enum {
    SYMBOL_RUN = 16
};

// Observations with their parts in rows, which compilers take a vector at a time.
typedef struct ObservedRun {
    float matched[2][SYMBOL_RUN]; // by axis
    float snr[SYMBOL_RUN];
} ObservedRun;

// The means of s and of |s|², given those.
typedef struct SoftRun {
    float mean[2][SYMBOL_RUN];
    float power[SYMBOL_RUN];
} SoftRun;

Constellation constellation_of(unsigned bits);

// The largest magnitude.
double constellation_crest(Constellation self);

// Bits 0 and 1 are the signs of I and Q, and bits 2 and 3 choose their outer levels.
cf32 constellation_map(Constellation self, const uint8_t *bits);

void constellation_llrs(Constellation self, Observation seen, float *llrs);

SoftRun constellation_expect(Constellation self, const ObservedRun *seen);
