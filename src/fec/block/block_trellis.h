// The trellis of a short linear block code, from its parity-check matrix. A state is the syndrome
// of the bits so far.
#pragma once

#include "base/arena.h"
#include "base/numeric.h"

enum {
    BLOCK_MAX_BITS = 24,
    BLOCK_MAX_CHECKS = 10,
};

typedef struct BlockCode {
    unsigned bits, checks;
    uint16_t columns[BLOCK_MAX_BITS]; // bit r of column i: check r includes bit i
} BlockCode;

// Reads rows of 0 and 1, separated by spaces or "/".
bool block_code_parse(const char *text, BlockCode *code, Error *error);

// States are numbered through the whole trellis, depth by depth; the first is 0.
typedef struct BlockBranch {
    uint16_t from, to;
    uint16_t bit;
} BlockBranch;

typedef struct BlockTrellis {
    size_t bits, states;
    size_t starts[BLOCK_MAX_BITS + 1]; // bit i has the branches starts[i] up to starts[i + 1]
    BlockBranch *branches;
} BlockTrellis;

// Keeps the branches that both the forward and the reverse construction reach.
BlockTrellis *block_trellis_create(Arena *arena, const BlockCode *code, Error *error);
