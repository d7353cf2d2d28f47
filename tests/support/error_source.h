// Made-up trials whose true error rates are known, to test intervals against.
#pragma once

#include "dsp/random.h"
#include "lab/point.h"

enum {
    SOURCE_FRAME_BITS = 1000
};

typedef struct ErrorSource {
    size_t frames; // in a trial
    double fer;    // mean
    bool fades;    // each trial has its own power, and its frames fail with a chance to match
    double burst;  // mean bit errors in a bad frame; their number is geometric
    double stuck;  // the share of bad frames on which the decoder fails ten times as badly
    double outage; // the chance that a trial misses a run of frames; its length is uniform
} ErrorSource;

// Missed frames count as half wrong.
double error_source_ber(const ErrorSource *source);
double error_source_fer(const ErrorSource *source);

// Adds trials until the limit on errors or on bits is met.
void error_source_run(const ErrorSource *source, Limits limits, Random *random, Tally *sum);

bool point_is_done(const Tally *tally, Limits limits);

static inline bool covers(Estimate estimate, double truth) {
    return estimate.low <= truth && truth <= estimate.high;
}
