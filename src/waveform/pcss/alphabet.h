// The symbols of PC/SS: r of M orthogonal sequences, each with a sign. A symbol's first bits are
// the index of the subset, most significant first; the last r are the signs, 0 for positive.
#pragma once

#include "base/numeric.h"
#include "base/settings.h"

enum {
    PC_MAX_SEQUENCES = 16,
    PC_PALEY_SEQUENCES = 12,
    PC_MAX_INDEX_BITS = 13,                    // of 8 in 16
    PC_MAX_SYMBOL_BITS = 2 * PC_MAX_SEQUENCES, // a bound
};

typedef struct PcAlphabet {
    unsigned sequences; // M, which is also the chips in a symbol
    unsigned chosen;    // r
    unsigned index_bits, symbol_bits;
    size_t subsets;
    uint8_t *members;                                   // r for each subset, ascending
    float hadamard[PC_MAX_SEQUENCES][PC_MAX_SEQUENCES]; // ±1, by sequence and chip
} PcAlphabet;

extern const KeySpec pc_alphabet_keys[];

bool pc_alphabet_read(PcAlphabet *self, Arena *arena, const Settings *settings, Error *error);

static inline const uint8_t *pc_members(const PcAlphabet *self, size_t subset) {
    return self->members + subset * self->chosen;
}

// Writes each symbol's chips: the plain sum of its signed sequences.
void pc_spread(const PcAlphabet *self, const uint8_t *bits, size_t symbols, float *chips);
