#include "fec/ldpc/belief_propagation.h"

#include "fec/ldpc/belief_propagation_kernel.h"

bool belief_prepare(Belief *self, Arena *arena, size_t max_words, Error *error) {
    const size_t values = self->matrix->bits + check_matrix_edges(self->matrix);
    self->state = ARENA_NEW(arena, float, values *round_up(max_words, WORD_LANES));
    return arena_ok(arena, error);
}

void belief_iterate(const Belief *self, const WordPass *pass) {
    SIMD_SELECT(belief_iterate)(self, pass);
}

float belief_of_sum(float a, float b) {
    return 2.0f * atanhf(BELIEF_CERTAINTY * tanhf(0.5f * a) * tanhf(0.5f * b));
}
