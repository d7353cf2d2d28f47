// The vector kernel behind exchange.h.
#pragma once

#include "dsp/simd.h"
#include "waveform/sccpm/exchange.h"

enum {
    CPM_SHUFFLED_BYTES = 16 // a shuffle works within pieces of this size
};

struct CpmExchange {
    const uint32_t *sources;
    size_t count;
    uint32_t *word_sources; // NULL if the bytes of some word come from several
    uint8_t *shuffles;      // where each byte then stands in its piece
};

typedef void CpmExchangeKernel(const CpmExchange *self, const uint8_t *extrinsic, uint8_t *prior);

SIMD_DECLARE(CpmExchangeKernel, cpm_exchange);
