// Decoder-aided channel estimation: between turbo iterations, what the code says of each QPSK
// symbol turns the data into pilots, and the fingers are combined again with better gains.
#pragma once

#include "waveform/dscdma/format.h"

typedef struct DsFeedback DsFeedback;

DsFeedback *ds_feedback_create(Arena *arena, const DsFormat *format, Error *error);

// Runs one iteration. It keeps the whole batch's quantised LLRs in `llrs`.
void ds_feedback_decode(DsFeedback *self, Turbo *turbo, int16_t *llrs, const DecodePass *pass);
