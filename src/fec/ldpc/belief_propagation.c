#include "fec/ldpc/belief_propagation.h"

#include "fec/ldpc/belief_propagation_kernel.h"

bool bp_prepare(BpDecoder *self, Arena *arena, size_t max_words, Error *error) {
    const size_t values = self->matrix->bits + check_matrix_edges(self->matrix);
    self->state = ARENA_NEW(arena, float, values *round_up(max_words, WORD_LANES));
    return arena_ok(arena, error);
}

void bp_iterate(const BpDecoder *self, const WordPass *pass) {
    SIMD_SELECT(bp_iterate)(self, pass);
}

float llr_of_xor(float a, float b) {
    return 2.0f * atanhf(BP_CERTAINTY * tanhf(0.5f * a) * tanhf(0.5f * b));
}
