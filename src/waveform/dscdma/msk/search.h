// Finds the course of the strongest path in the responses that a slot's pilot groups measured.
#pragma once

#include "waveform/dscdma/msk/response.h"

typedef struct DmSearch DmSearch;

typedef struct DmFind {
    DmCourse course;
    bool present;   // noise would not give such a peak
    bool has_drift; // the slot is long enough to show one
} DmFind;

DmSearch *dm_search_create(Arena *arena, const DmFormat *format, Error *error);

// `noise` is the variance of a path's gain in one group. The delay is found to about a sample.
DmFind dm_search_run(DmSearch *self, const DmResponse *measured, float noise);

// The same for the carrier alone, along the delays of `course`.
DmFind dm_search_carrier(DmSearch *self, const DmCourse *course, float noise);

// Moves the course's carrier to the top of its peak. `gains` are the path's, one for each group.
void dm_search_polish(DmSearch *self, const cf32 *gains, DmFind *find);

// out[m] undoes the course's carrier in group m.
void dm_derotation(const DmFormat *format, const DmCourse *course, cf32 *out);
