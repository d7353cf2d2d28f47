// The channel through a slot, from its pilots.
#pragma once

#include "waveform/dscdma/msk/search.h"
#include "waveform/dscdma/msk/smoother.h"

typedef struct DmChannel {
    DmCourse course;
    DmResponse *responses;  // in each group, without the course's carrier
    cf32 *gains;            // of the strongest path, likewise
    float profile[DM_LAGS]; // mean power at each lag
    float power;            // of the signal
    float memory;           // of the strongest path's smoother
    unsigned echo_lags;     // that hold more than that path
} DmChannel;

typedef struct DmEstimator DmEstimator;

DmEstimator *dm_estimator_create(Arena *arena, const DmFormat *format, Error *error);

// `density` is the power of signal and noise through the chip filter, over the filter's energy.
// Fills all of the report but its SNR. The channel is valid until the next call.
const DmChannel *dm_estimator_run(DmEstimator *self, const Slot *slot, const int8_t *signs,
                                  float density, SlotReport *report);

// The same for a slot with `truth`.
const DmChannel *dm_estimator_reveal(DmEstimator *self, const Slot *slot, const int8_t *signs,
                                     float density);
