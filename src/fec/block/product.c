#include "fec/block/product.h"

#include <string.h>

#include "fec/block/product_kernel.h"
#include "fec/information.h"

typedef struct Product {
    WordCode code;
    ProductCube cube;
    uint16_t parity_of_bit[BLOCK_MAX_BITS]; // the parity bits of a line that holds a single 1
    float *probe_prior, *probe_found;
} Product;

// Searches for the parity bits that cancel each data bit's syndrome.
static bool find_parities(const BlockCode *code, uint16_t *parity_of_bit) {
    const unsigned side = code->bits - code->checks;
    for (unsigned parity = 1; parity < 1u << code->checks; parity++) {
        unsigned syndrome = 0;
        for (unsigned i = 0; i < code->checks; i++) {
            syndrome ^= parity >> i & 1 ? code->columns[side + i] : 0;
        }
        if (syndrome == 0) {
            return false;
        }
        for (unsigned i = 0; i < side; i++) {
            parity_of_bit[i] = code->columns[i] == syndrome ? (uint16_t)parity : parity_of_bit[i];
        }
    }
    return true;
}

static void product_encode(WordCode *code, const uint8_t *data, uint8_t *sent) {
    const Product *self = (const Product *)code;
    const ProductCube cube = self->cube;
    memcpy(sent, data, cube.data_bits);
    for (size_t axis = 0; axis < AXES; axis++) {
        for (size_t index = 0; index < cube.side * cube.side; index++) {
            const CubeLine line = cube_line(&cube, axis, index);
            unsigned parity = 0;
            for (size_t i = 0; i < cube.side; i++) {
                parity ^= data[line.first + i * line.stride] * self->parity_of_bit[i];
            }
            for (size_t i = 0; i < cube.checks; i++) {
                sent[line.parity + i] = parity >> i & 1;
            }
        }
    }
}

static void product_iterate(WordCode *code, const WordPass *pass) {
    SIMD_SELECT(product_iterate)(&((Product *)code)->cube, pass);
}

// An axis takes the sum of what the other two found as its prior, so any two of them make one
// decoder of the chart.
static double product_exit_point(WordCode *code, const WordProbe *probe) {
    const Product *self = (const Product *)code;
    ProductAxisKernel *run_axis = SIMD_SELECT(product_run_axis);
    memset(self->probe_found, 0, code->data_bits * sizeof *self->probe_found);
    for (size_t axis = probe->decoder; axis < probe->decoder + 2; axis++) {
        information_draw(probe->data, code->data_bits, probe->prior, probe->noise,
                         self->probe_prior);
        run_axis(&self->cube, axis, probe->soft, self->probe_prior, self->probe_found);
    }
    return information_measure(probe->data, self->probe_found, code->data_bits);
}

static WordCode *product_copy(const WordCode *code, Arena *arena, size_t max_words, Error *error) {
    Product *self = ARENA_NEW(arena, Product, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = *(const Product *)code;
    const size_t state =
        (code->code_bits + AXES * code->data_bits) * round_up(max_words, WORD_LANES);
    const size_t scratch = (code->data_bits + 2 * self->cube.trellis->states) * WORD_LANES;
    self->probe_prior = ARENA_NEW(arena, float, code->data_bits);
    self->probe_found = ARENA_NEW(arena, float, code->data_bits);
    self->cube.state = ARENA_NEW(arena, float, state);
    self->cube.scratch = ARENA_NEW(arena, float, scratch);
    return arena_ok(arena, error) ? &self->code : NULL;
}

WordCode *product_create(Arena *arena, const BlockCode *line_code, size_t max_words, Error *error) {
    const size_t side = line_code->bits - line_code->checks;
    const size_t data_bits = side * side * side;
    const size_t code_bits = data_bits + AXES * side * side * line_code->checks;
    if (code_bits > MAX_WORD_BITS) {
        error_set(error, ERROR_INPUT, "makes a word of %zu bits, past the limit of %d", code_bits,
                  MAX_WORD_BITS);
        return NULL;
    }
    Product *self = ARENA_NEW(arena, Product, 1);
    const BlockTrellis *trellis = block_trellis_create(arena, line_code, error);
    if (!trellis) {
        return NULL;
    }
    if (!find_parities(line_code, self->parity_of_bit)) {
        error_set(error, ERROR_INPUT, "its last %u columns, the parity bits, must be independent",
                  line_code->checks);
        return NULL;
    }
    self->code = (WordCode){data_bits,       code_bits,          product_encode,
                            product_iterate, product_exit_point, product_copy};
    self->cube = (ProductCube){
        .trellis = trellis,
        .side = side,
        .checks = line_code->checks,
        .data_bits = data_bits,
        .code_bits = code_bits,
    };
    return product_copy(&self->code, arena, max_words, error);
}
