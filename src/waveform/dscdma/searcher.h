// The path searcher: the pilot's power at every half chip of delay, and the peaks in it.
#pragma once

#include "waveform/dscdma/drift.h"
#include "waveform/dscdma/spreader.h"

// Powers are on a scale of the searcher's own.
typedef struct DsPeak {
    double delay; // samples
    float power;  // above the floor; 0 if there is no peak
    float floor;  // what noise and other signals give
} DsPeak;

typedef struct DsSearcher DsSearcher;

// It covers delays from -reach to reach - 1 samples.
DsSearcher *ds_searcher_create(Arena *arena, const DsFormat *format, size_t reach, Error *error);

// Correlates a slot with the pilot, whose symbols have this shape and these signs.
void ds_searcher_scan(DsSearcher *self, const cf32 *samples, const float *shape, size_t length,
                      const float *signs);

// The strongest peak that is left.
DsPeak ds_searcher_peak(const DsSearcher *self);

// Takes a path out, with the sidelobes that its code has, so that weaker paths show.
void ds_searcher_cancel(DsSearcher *self, double delay);

// The 2·reach powers of the last scan, before any path was taken out.
const float *ds_searcher_profile(const DsSearcher *self);

// The clock error that the last scan shows.
Measurement ds_searcher_drift(const DsSearcher *self);
