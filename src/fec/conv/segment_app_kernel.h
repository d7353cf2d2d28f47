// The vector kernel behind segment_app.h.
#pragma once

#include "fec/conv/segment_app.h"

struct SegmentApp {
    Trellis trellis;
    size_t data_bits;
    Segments segments;
    uint8_t last_inputs[TRELLIS_MAX_STATES]; // of the branches into each state
    uint32_t *decisions;                     // rows of words, as app_read_decisions takes them
};

typedef void SegmentAppKernel(SegmentApp *self, SegmentPass pass);

SIMD_DECLARE(SegmentAppKernel, segment_app_decode);
