// Gold codes: c_k[n] = u[n] XOR v[n + k], for a preferred pair of m-sequences u and v.
#include "waveform/dscdma/gold.h"

enum {
    LOWEST_DEGREE = 5
};

static const unsigned preferred_pairs[][2] = {{045, 075}, {0103, 0147}, {0211, 0217}};

// It starts with a 1 and degree - 1 zeros. Bit i of the polynomial taps bits[n + i].
static void m_sequence(unsigned polynomial, unsigned degree, uint8_t *bits) {
    unsigned window = 1;
    for (size_t n = 0; n + 1 < (size_t)1 << degree; n++) {
        bits[n] = window & 1;
        window = (window | (unsigned)__builtin_parity(window & polynomial) << degree) >> 1;
    }
}

GoldFamily gold_family(size_t length) {
    GoldFamily family = {.length = length};
    const unsigned degree = (unsigned)__builtin_popcountll(length);
    m_sequence(preferred_pairs[degree - LOWEST_DEGREE][0], degree, family.u);
    m_sequence(preferred_pairs[degree - LOWEST_DEGREE][1], degree, family.v);
    return family;
}

void gold_code(const GoldFamily *family, unsigned index, float *chips) {
    const size_t length = family->length;
    for (size_t n = 0; n < length; n++) {
        const uint8_t shifted = index < length ? family->v[(n + index) % length] : 0;
        chips[n] = family->u[n] ^ shifted ? -1.0f : 1.0f;
    }
}
