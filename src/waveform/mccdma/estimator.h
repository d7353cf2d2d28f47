// The channel on every subcarrier and data symbol: the 2×1D Wiener estimate, or the truth.
#pragma once

#include "waveform/mccdma/sounder.h"

enum {
    MC_MAX_PATHS = 64
};

// H(place, symbol) = Σ spectra[i][place] · course[i][symbol], over the pilot symbols or the paths.
typedef struct McResponse {
    size_t terms;
    bool real_courses;
    cf32 spectra[MC_MAX_PATHS][MC_BAND];
    float course_real[MC_MAX_PATHS][MC_DATA_SYMBOLS];
    float course_imaginary[MC_MAX_PATHS][MC_DATA_SYMBOLS];
} McResponse;

typedef struct McEstimator McEstimator;

extern const KeySpec mc_estimator_keys[];

McEstimator *mc_estimator_create(Arena *arena, const Settings *settings, const McFormat *format,
                                 Error *error);

void mc_estimator_run(McEstimator *self, const McSounding *sounding, McResponse *response);

// As FFT windows at `offset` see it.
void mc_response_from_truth(McResponse *self, const McFormat *format, const ChannelTruth *truth,
                            unsigned user, int offset);

cf32 mc_response_at(const McResponse *self, size_t place, size_t symbol);

// The mean of |H|², from a sample of the slot.
float mc_response_power(const McResponse *self);

// Multiplies chips by H* and fills in their gains. `subcarriers` has one entry for each.
void mc_response_match(const McResponse *self, const uint32_t *subcarriers, size_t count,
                       McChip *chips);
