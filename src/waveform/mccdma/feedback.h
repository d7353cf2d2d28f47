// MLSSE inside a loop with the decoder.
#pragma once

#include "waveform/mccdma/code.h"

typedef struct McFeedback McFeedback;

McFeedback *mc_feedback_create(Arena *arena, const McFormat *format, McEncoder *encoder,
                               Error *error);

void mc_feedback_decode(McFeedback *self, const DecodePass *pass);
