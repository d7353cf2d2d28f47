// MLSSE inside a loop with the decoder, which the paper does not have. Each user's decoded frame is
// encoded again and becomes a prior for the next detection. A frame whose CRC holds is certain, so
// its interference vanishes.
#pragma once

#include "waveform/mccdma/coder.h"
#include "waveform/mccdma/detector.h"

typedef struct McFeedback McFeedback;

McFeedback *mc_feedback_create(Arena *arena, const McFormat *format, McCoder *coder,
                               size_t batch_frames, Error *error);

// Starts a batch.
void mc_feedback_clear(McFeedback *self);

// Keeps a copy of one group's matched chips. frames[code] is the place in the batch of each code
// that has detection->soft, which will get the first iteration's soft values. The other active
// codes are decoded too, for their priors.
void mc_feedback_keep(McFeedback *self, const McDetection *detection, const McChip *chips,
                      const size_t frames[MC_MAX_LENGTH]);

void mc_feedback_decode(McFeedback *self, const DecodePass *pass);
