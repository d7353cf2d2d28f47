// The syndrome trellis (Wolf, 1978). With h_t a column of the parity-check matrix, bit c_t leads
// from state s to s XOR c_t·h_t. The code words are the paths from state 0 to state 0.
#include "fec/block/block_trellis.h"

#include <string.h>

bool block_code_parse(const char *text, BlockCode *code, Error *error) {
    *code = (BlockCode){0};
    while (*(text += strspn(text, " \t/"))) {
        const size_t length = strcspn(text, " \t/");
        if (strspn(text, "01") != length || (code->checks > 0 && length != code->bits)) {
            return error_set(error, ERROR_INPUT, "must be rows of 0 and 1, all of one length");
        }
        if (length > BLOCK_MAX_BITS || code->checks == BLOCK_MAX_CHECKS) {
            return error_set(error, ERROR_INPUT, "must have at most %d rows of %d bits",
                             BLOCK_MAX_CHECKS, BLOCK_MAX_BITS);
        }
        code->bits = (unsigned)length;
        for (size_t i = 0; i < length; i++) {
            code->columns[i] |= (uint16_t)((*text++ == '1') << code->checks);
        }
        code->checks++;
    }
    return (code->checks > 0 && code->checks < code->bits) ||
           error_set(error, ERROR_INPUT, "must have more columns than rows, and at least one row");
}

// The syndromes that one more bit, of this column, leads to.
static void widen(const bool *reached, uint16_t column, size_t syndromes, bool *next) {
    for (size_t s = 0; s < syndromes; s++) {
        next[s] = reached[s] || reached[s ^ column];
    }
}

BlockTrellis *block_trellis_create(Arena *arena, const BlockCode *code, Error *error) {
    const size_t syndromes = (size_t)1 << code->checks;
    const size_t cells = (code->bits + 1) * syndromes;
    BlockTrellis *self = ARENA_NEW(arena, BlockTrellis, 1);
    BlockBranch *branches = ARENA_NEW(arena, BlockBranch, 2 * cells);
    bool *forward = ARENA_NEW(arena, bool, cells);
    bool *reverse = ARENA_NEW(arena, bool, cells);
    uint16_t *number = ARENA_NEW(arena, uint16_t, cells);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    forward[0] = reverse[code->bits * syndromes] = true;
    for (size_t i = 0, back = code->bits - 1; i < code->bits; i++, back--) {
        widen(forward + i * syndromes, code->columns[i], syndromes, forward + (i + 1) * syndromes);
        widen(reverse + (back + 1) * syndromes, code->columns[back], syndromes,
              reverse + back * syndromes);
    }
    *self = (BlockTrellis){.bits = code->bits, .branches = branches};
    for (size_t cell = 0; cell < cells; cell++) {
        number[cell] = (uint16_t)self->states;
        self->states += forward[cell] && reverse[cell];
    }
    size_t count = 0;
    for (size_t i = 0; i < code->bits; i++) {
        for (size_t s = 0; s < syndromes; s++) {
            for (uint16_t bit = 0; bit < 2; bit++) {
                const size_t from = i * syndromes + s;
                const size_t to = (i + 1) * syndromes + (s ^ (bit ? code->columns[i] : 0));
                if (forward[from] && reverse[to]) {
                    branches[count++] = (BlockBranch){number[from], number[to], bit};
                }
            }
        }
        self->starts[i + 1] = count;
    }
    return self;
}
