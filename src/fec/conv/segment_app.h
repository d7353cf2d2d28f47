// The sum-product APP (BCJR) decoder of fec/conv/app.h for a lone frame, which segments.h spreads
// over the lanes. Its inputs and outputs are messages of the labels.
#pragma once

#include "fec/conv/segments.h"

typedef struct SegmentApp SegmentApp;

SegmentApp *segment_app_create(Arena *arena, const Trellis *trellis, size_t data_bits,
                               Error *error);

const Segments *segment_app_segments(const SegmentApp *self);

void segment_app_decode(SegmentApp *self, SegmentPass pass);

// The data bits that the last pass found.
void segment_app_decisions(const SegmentApp *self, uint8_t *bits);
