// The Viterbi algorithm (Viterbi, 1967), one state at a time:
//     M_t+1(s) = best of M_t(s') + m_t(s', s), over the two branches into s
// A branch metric m correlates the branch's label with the step's LLRs.
#include "support/viterbi_plain.h"

#include <string.h>

struct PlainViterbi {
    ConvCode code;
    size_t data_bits;
    uint8_t labels[CONV_MAX_STATES][2]; // by state and input
    bool *from_upper; // for each step and state: the survivor left the upper half of the states
};

PlainViterbi *plain_viterbi_create(Arena *arena, const ConvCode *code, size_t data_bits,
                                   Error *error) {
    PlainViterbi *self = ARENA_NEW(arena, PlainViterbi, 1);
    bool *from_upper = ARENA_NEW(arena, bool, conv_steps(code, data_bits) * conv_states(code));
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (PlainViterbi){.code = *code, .data_bits = data_bits, .from_upper = from_upper};
    for (unsigned state = 0; state < conv_states(code); state++) {
        for (unsigned input = 0; input < 2; input++) {
            self->labels[state][input] = (uint8_t)conv_label(code, state, input);
        }
    }
    return self;
}

static void advance(const PlainViterbi *self, const float *llrs, float *metrics, bool *from_upper) {
    float branches[1 << CONV_MAX_OUTPUTS] = {0};
    for (unsigned label = 0; label < 1u << self->code.outputs; label++) {
        for (unsigned g = 0; g < self->code.outputs; g++) {
            branches[label] += label >> g & 1 ? -llrs[g] : llrs[g];
        }
    }
    const unsigned states = conv_states(&self->code);
    float next[CONV_MAX_STATES];
    for (unsigned state = 0; state < states; state++) {
        const unsigned lower = state / 2;
        const unsigned upper = lower + states / 2;
        const float by_lower = metrics[lower] + branches[self->labels[lower][state & 1]];
        const float by_upper = metrics[upper] + branches[self->labels[upper][state & 1]];
        from_upper[state] = by_upper > by_lower;
        next[state] = MAX(by_upper, by_lower);
    }
    memcpy(metrics, next, states * sizeof *next);
}

float plain_viterbi_decode(PlainViterbi *self, const float *llrs, uint8_t *bits) {
    const unsigned states = conv_states(&self->code);
    const size_t steps = conv_steps(&self->code, self->data_bits);
    float metrics[CONV_MAX_STATES] = {0};
    for (unsigned state = 1; state < states; state++) {
        metrics[state] = -INFINITY;
    }
    for (size_t step = 0; step < steps; step++) {
        advance(self, llrs + step * self->code.outputs, metrics, self->from_upper + step * states);
    }
    unsigned state = 0;
    for (size_t step = steps; step-- > 0;) {
        if (step < self->data_bits) {
            bits[step] = state & 1;
        }
        state = (state + self->from_upper[step * states + state] * states) / 2;
    }
    return metrics[0];
}
