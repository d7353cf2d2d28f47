// What a radio's own samples say of it and of its band: noise floor, spike, image, other signals.
#pragma once

#include "base/arena.h"
#include "base/numeric.h"

enum {
    MAX_OCCUPANTS = 8
};

typedef struct Occupant {
    double frequency, width; // Hz
    double over_floor_db;    // at its strongest
} Occupant;

// Decibels are NAN if there were too few samples.
typedef struct BandFindings {
    double low, high; // Hz, of the band that was looked at
    double floor_dbfs_per_hz;
    double spike_dbfs;
    double image_db; // a mirror image's power over its signal's; what is under -55 may be chance
    Occupant occupants[MAX_OCCUPANTS]; // the strongest first
    size_t occupant_count;
} BandFindings;

typedef struct SampleCheck SampleCheck;

SampleCheck *sample_check_create(Arena *arena, Error *error);

// The pieces need not follow one another.
void sample_check_add(SampleCheck *self, const cf32 *samples, size_t count);

BandFindings sample_check_findings(SampleCheck *self, double centre, double sample_rate);
