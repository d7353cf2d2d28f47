// The channel on every subcarrier and data symbol: the 2×1D Wiener estimate, or the truth.
#pragma once

#include "waveform/mccdma/doppler.h"
#include "waveform/mccdma/pilot_estimator.h"

enum {
    MC_MAX_PATHS = 64
};

// H(place, symbol) = Σ spectra[i][place] · course[i][symbol]
// For the truth, the sum is over the paths, and for the tracker over the slot's symbols. Where it
// is interpolated from the pilot symbols, the courses are real, and it is multiplied by
// turn[symbol].
typedef struct McResponse {
    size_t terms;
    bool is_interpolated;
    cf32 spectra[MC_MAX_PATHS][MC_BAND];
    float course_real[MC_MAX_PATHS][MC_DATA_SYMBOLS];
    float course_imaginary[MC_MAX_PATHS][MC_DATA_SYMBOLS];
    float turn_real[MC_DATA_SYMBOLS], turn_imaginary[MC_DATA_SYMBOLS];
} McResponse;

typedef struct McEstimator McEstimator;

McEstimator *mc_estimator_create(Arena *arena, const McFormat *format, Error *error);

// A matched design needs the delays that mc_pilot_estimator_run finds. Returns the motion that the
// pilots show, or none without estimator.tracking.
McMotion mc_estimator_run(McEstimator *self, const McPilotEstimate *measured, McResponse *response);

// Drops what earlier slots have shown.
void mc_estimator_forget(McEstimator *self);

// As FFT windows at `offset` see it.
void mc_response_from_truth(McResponse *self, const McFormat *format, const ChannelTruth *truth,
                            unsigned user, int offset);

cf32 mc_response_at(const McResponse *self, size_t place, size_t symbol);

// The mean of |H|², from a sample of the slot.
float mc_response_power(const McResponse *self);

// Multiplies chips by H* and fills in their gains. `subcarriers` has one entry for each.
void mc_response_match(const McResponse *self, const uint32_t *subcarriers, size_t count,
                       McChip *chips);
