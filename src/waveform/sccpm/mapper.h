// From the outer code's labels to data symbols: interleaver, bit order and mapping.
#pragma once

#include "waveform/sccpm/layout.h"

enum {
    CPM_MAX_BIT_ORDERS = 24
};

// One of the outer code's bits.
typedef struct CpmCodeBit {
    uint32_t step;
    uint8_t bit; // of that step's label
} CpmCodeBit;

typedef struct CpmMapper {
    const CpmLayout *layout;
    uint32_t *order; // of code steps, or of code bits: see fec/bit_order.h
    size_t order_count;
    // As they leave the interleaver. Symbol-wise, those of a step leave together, c1 first.
    CpmCodeBit *code_bits;
    size_t code_bit_count;
    uint8_t bits_of[CPM_MAX_SYMBOLS];   // the mapping
    uint8_t symbol_of[CPM_MAX_SYMBOLS]; // and its inverse
    // Symbol-wise only: the symbol for each label under each bit order, and each data symbol's
    // order.
    uint8_t tables[CPM_MAX_BIT_ORDERS][CPM_MAX_SYMBOLS];
    uint8_t *schedule;
} CpmMapper;

extern const KeySpec cpm_mapper_keys[];

bool cpm_mapper_read(CpmMapper *self, Arena *arena, const CpmLayout *layout,
                     const Settings *settings, Error *error);

// Writes data_symbols. Bit-wise, the first bit is the most significant and zeros fill the last
// symbol.
void cpm_map(const CpmMapper *self, const uint8_t *labels, uint8_t *symbols);
