// Despreads a slot into the LLRs of its sent bits.
#pragma once

#include "waveform/dscdma/msk/estimator.h"

typedef struct DmRakeInput {
    const DmFormat *format;
    const DmChannel *channel;
    const cf32 *samples;
    const int8_t *signs;
    float noise;
} DmRakeInput;

// Returns the mean LLR of a bit that was 0, if the channel is as estimated.
float dm_rake(const DmRakeInput *input, float *llrs);
