#include "fec/ldpc/belief_propagation.h"

#include "fec/ldpc/belief_propagation_kernel.h"

bool bp_prepare(BpDecoder *self, Arena *arena, size_t max_words, Error *error) {
    const size_t values = word_graph_values(&self->graph);
    self->state = ARENA_NEW(arena, float, values *round_up(max_words, WORD_LANES));
    return arena_ok(arena, error);
}

void bp_iterate(const BpDecoder *self, const WordPass *pass) {
    // Intel's cores divide no faster with AVX-512, and more lanes wait longer for the slowest word.
    SIMD_SELECT_AT(simd_level_up_to(SIMD_AVX2), bp_iterate)(self, pass);
}

float llr_of_xor(float a, float b) {
    return 2.0f * atanhf(BP_CERTAINTY * tanhf(0.5f * a) * tanhf(0.5f * b));
}
