// The vector kernels behind qc_fast_decoder.h.
#pragma once

#include "dsp/simd.h"
#include "fec/ldpc/qc_ldpc.h"

enum {
    QC_FAST_LLR_ONE = 4,
    QC_FAST_MESSAGE_LIMIT = 34,
    QC_FAST_WRAP = 64,
};

// As QcLayer of qc_decoder_kernel.h.
typedef struct QcFastLayer {
    size_t lifting;
    unsigned degree;
    const int8_t *parity;
    int8_t *messages;
    const int8_t *sources[QC_MAX_DEGREE];
    int8_t *targets[QC_MAX_DEGREE];
    size_t rotations[QC_MAX_DEGREE];
} QcFastLayer;

typedef size_t QcFastLayerKernel(const QcFastLayer *layer);
SIMD_DECLARE(QcFastLayerKernel, qc_update_fast_layer);

// From the units of QC_LLR_ONE to those of QC_FAST_LLR_ONE.
typedef void QcNarrowKernel(const int16_t *restrict wide, int8_t *restrict narrow, size_t count);
SIMD_DECLARE(QcNarrowKernel, qc_narrow_llrs);
