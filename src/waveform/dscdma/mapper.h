// Between bits and QPSK or 8-PSK symbols of size 1.
#pragma once

#include "base/numeric.h"
#include "base/settings.h"

extern const KeySpec ds_mapper_keys[];

typedef struct DsMapper {
    unsigned symbol_bits;
    bool pragmatic;
    cf32 points[8]; // by label, whose highest bit is the first one sent: u1
} DsMapper;

DsMapper ds_mapper_read(const Settings *settings);

void ds_map(const DsMapper *self, const uint8_t *bits, size_t count, cf32 *symbols);

// The decoder's approximate LLRs of the RAKE's sums, times the noise on a symbol.
void ds_demap(const DsMapper *self, const cf32 *sums, size_t count, float *llrs);

// Exact LLRs.
void ds_demap_exact(const DsMapper *self, const cf32 *sums, size_t count, float noise, float *llrs);
