#include "fec/bit_order.h"

void order_gather_bits(const uint32_t *order, size_t count, const uint8_t *word, uint8_t *sent) {
#pragma GCC unroll 8
    for (size_t i = 0; i < count; i++) {
        sent[i] = word[order[i]];
    }
}

void order_gather_soft(const uint32_t *order, size_t count, const float *word, float *sent) {
    for (size_t i = 0; i < count; i++) {
        sent[i] = word[order[i]];
    }
}

void order_chain(const uint32_t *first, uint32_t *second, size_t count) {
    for (size_t i = 0; i < count; i++) {
        second[i] = first[second[i]];
    }
}
