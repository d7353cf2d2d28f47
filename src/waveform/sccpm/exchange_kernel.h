// The vector kernel behind exchange.h.
#pragma once

#include "dsp/simd.h"
#include "waveform/sccpm/exchange.h"

enum {
    CPM_QUAD = 4 // rows that are turned into pieces together
};

struct CpmExchange {
    CpmWiring wiring;
    float *pieces;     // `extrinsic`, transposed within each quad's pieces; then constants
    uint32_t *offsets; // in `pieces`, for each lane of each prior quad; NULL if they differ
    uint8_t row_order[CPM_QUAD]; // the extrinsic row that becomes each prior row
};

typedef void CpmExchangeKernel(const CpmExchange *self, float *prior);

SIMD_DECLARE(CpmExchangeKernel, cpm_exchange);
