// The vector kernel behind exchange.h.
#pragma once

#include "dsp/simd.h"
#include "waveform/sccpm/exchange.h"

enum {
    CPM_QUAD = 4 // rows that are turned into pieces together
};

struct CpmExchange {
    CpmWiring wiring;
    float *pieces;           // `found`, transposed within each quad's pieces; then constants
    uint32_t *offsets;       // in `pieces`, for each lane of each given quad; NULL if they differ
    uint8_t turns[CPM_QUAD]; // the found row that becomes each given row
};

typedef void CpmExchangeKernel(const CpmExchange *self, float *given);

SIMD_DECLARE(CpmExchangeKernel, cpm_exchange);
