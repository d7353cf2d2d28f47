// The vector kernel behind qc_decoder.h.
#pragma once

#include "dsp/simd.h"
#include "fec/ldpc/qc_ldpc.h"

enum {
    QC_MESSAGE_LIMIT = 500, // times the most edges of a column, it stays within 16 bits
    QC_WRAP = 32,           // a column is followed by a copy of this many of its first LLRs
};

// One row's Z checks. Check z reads LLR (z + rotations[e]) mod Z of sources[e], and writes what
// becomes of it to LLR z of targets[e]. So a column is left in the order of the last row that used
// it, and every store is aligned.
typedef struct QcLayer {
    size_t lifting;
    unsigned degree;
    const int16_t *parity; // the LLRs of the row's own parity column; NULL in the core
    int16_t *messages;     // from the checks: for each vector of them, one for each edge
    const int16_t *sources[QC_MAX_DEGREE];
    int16_t *targets[QC_MAX_DEGREE];
    size_t rotations[QC_MAX_DEGREE];
} QcLayer;

// For a row of the core, it returns how many checks the columns' signs did not meet on arrival.
typedef size_t QcLayerKernel(const QcLayer *layer);
SIMD_DECLARE(QcLayerKernel, qc_update_layer);
