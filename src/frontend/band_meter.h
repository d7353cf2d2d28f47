// What a source's samples look like before any tuning, from a thirty-second of those given.
#pragma once

#include "base/arena.h"
#include "base/numeric.h"

typedef struct BandReading {
    double level_dbfs;       // NAN before the first samples, and -INFINITY if all are zero
    double clipped_fraction; // of the samples, at a limit of any height
    double lopsidedness; // |E x²| / E|x|²: 0 if I and Q are alike, 1 if they are one real signal
    double spur_db;      // how far the strongest narrow peak stands over the spectrum beside it
    double spur_frequency; // cycles a sample
    bool occupied;         // the spectrum or the level is too uneven for noise
} BandReading;

typedef struct BandMeter BandMeter;

// It averages over the last two million samples if it `forgets`, and otherwise over all.
BandMeter *band_meter_create(Arena *arena, bool forgets, Error *error);

void band_meter_add(BandMeter *self, const cf32 *samples, size_t count);

BandReading band_meter_read(const BandMeter *self);
