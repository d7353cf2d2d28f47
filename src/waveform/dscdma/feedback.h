// Decoder-aided channel estimation: between turbo iterations, what the code says of each QPSK
// symbol turns the data into pilots, and the fingers are combined again with better gains.
#pragma once

#include "waveform/dscdma/coder.h"
#include "waveform/dscdma/estimator.h"

typedef struct DsFeedback DsFeedback;

DsFeedback *ds_feedback_create(Arena *arena, const DsFormat *format, size_t max_fingers,
                               size_t max_frames, DsEstimator *estimator, Error *error);

// Copies what the fingers hold of a frame, and writes the first soft values from the RAKE's sums.
// With NULL for `fingers` the gains were known, and the frame is never combined again.
void ds_feedback_keep(DsFeedback *self, size_t frame, const DsFingers *fingers, const cf32 *sums,
                      float noise, int16_t *soft);

// `soft` holds the whole batch, and is brought up to date.
void ds_feedback_decode(DsFeedback *self, Turbo *turbo, int16_t *soft, const DecodePass *pass);
