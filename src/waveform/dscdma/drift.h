// A clock error, from the way the whole delay profile slides during one slot. Unlike the delay of
// one path, it cannot be misled by a fade or by the path next door.
#pragma once

#include "waveform/dscdma/format.h"

enum {
    DS_MAX_LAGS = VIEW_PLOT_VALUES,
    DS_MAX_STRETCHES = 64,
};

// The delay profile of each of several equal stretches of a slot.
typedef struct DsProfiles {
    size_t stretches, lags;
    float *powers; // a row of lags for each stretch
} DsProfiles;

// In samples a sample. Not measured if the pilot is too weak.
Measurement ds_measure_drift(const DsFormat *format, const DsProfiles *profiles);
