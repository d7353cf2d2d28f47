// The steps of app_kernel.c's recursions, in the order of segment_recursions.h. A state names the
// input that led to it, so the decisions are sums over states.
#include "fec/conv/segment_app_kernel.h"

#include "fec/conv/app_kernel.h"
#include "fec/conv/segment_recursions.h"

// A trellis whose sizes, or even branches, the compiler may know.
struct Steps {
    unsigned states, input_bits, label_bits;
    const Branch (*branches)[TRELLIS_MAX_INPUTS];
    const uint8_t *last_inputs;
    vu32 *decisions;
    vu32 word; // of decisions, as far as it has been found
};

static const Branch branches_7_5[][TRELLIS_MAX_INPUTS] = {
    {{0, 0}, {1, 3}}, {{2, 1}, {3, 2}}, {{0, 3}, {1, 0}}, {{2, 2}, {3, 1}}};
static const Branch branches_15_17[][TRELLIS_MAX_INPUTS] = {
    {{0, 0}, {1, 3}}, {{2, 3}, {3, 0}}, {{4, 2}, {5, 1}}, {{6, 1}, {7, 2}},
    {{0, 3}, {1, 0}}, {{2, 0}, {3, 3}}, {{4, 1}, {5, 2}}, {{6, 2}, {7, 1}}};
static const uint8_t lowest_bits[] = {0, 1, 0, 1, 0, 1, 0, 1};

VECTOR_INLINE size_t steps_states(const Steps *trellis) {
    return trellis->states;
}

VECTOR_INLINE size_t steps_values(const Steps *trellis) {
    return (size_t)1 << trellis->label_bits;
}

VECTOR_INLINE void step_forward(const Steps *trellis, size_t step, const vf *priors, const vf *now,
                                vf *next) {
    (void)step;
    const vf scale = vf_rough_inverse(rows_sum(now, trellis->states));
    vf sums[TRELLIS_MAX_STATES];
    rows_fill(sums, trellis->states, NOTHING);
#pragma GCC unroll 8
    for (unsigned state = 0; state < trellis->states; state++) {
        for (unsigned input = 0; input < 1u << trellis->input_bits; input++) {
            const Branch branch = trellis->branches[state][input];
            sums[branch.next] += now[state] * priors[branch.label];
        }
    }
    for (unsigned state = 0; state < trellis->states; state++) {
        next[state] = sums[state] * scale + STATE_FLOOR;
    }
}

VECTOR_INLINE void decide(Steps *trellis, size_t step, const vf *forward, const vf *backward) {
    vf posteriors[TRELLIS_MAX_INPUTS];
    rows_fill(posteriors, TRELLIS_MAX_INPUTS, NOTHING);
#pragma GCC unroll 8
    for (unsigned state = 0; state < trellis->states; state++) {
        posteriors[trellis->last_inputs[state]] += forward[state] * backward[state];
    }
    trellis->word = push_decisions(trellis->input_bits, posteriors, trellis->word);
    trellis->decisions[step * trellis->input_bits / APP_WORD_BITS] = trellis->word;
}

VECTOR_INLINE void step_backward(Steps *trellis, size_t step, const vf *priors, const vf *now,
                                 vf *before, const StepResult *result) {
    const vf scale = vf_rough_inverse(rows_sum(now, trellis->states));
    if (result) {
        rows_fill(result->extrinsics, steps_values(trellis), NOTHING);
        decide(trellis, step, result->forward + trellis->states, now);
    }
#pragma GCC unroll 8
    for (unsigned state = 0; state < trellis->states; state++) {
        vf sum = vf_splat(NOTHING);
        for (unsigned input = 0; input < 1u << trellis->input_bits; input++) {
            const Branch branch = trellis->branches[state][input];
            sum += now[branch.next] * priors[branch.label];
            if (result) {
                result->extrinsics[branch.label] += result->forward[state] * now[branch.next];
            }
        }
        before[state] = sum * scale + STATE_FLOOR;
    }
}

VECTOR_INLINE void decode(SegmentApp *self, SegmentPass pass, Steps trellis) {
    trellis.decisions = (vu32 *)self->decisions;
    for (size_t window = 0; window < self->segments.windows; window++) {
        decode_window(&trellis, &self->segments, pass, window);
    }
}

// With their branches known, the shipped codes stay in registers.
void SIMD_KERNEL(segment_app_decode)(SegmentApp *self, SegmentPass pass) {
    const Trellis *code = &self->trellis;
    if (trellis_is_half_rate(code, COUNT_OF(branches_7_5), branches_7_5)) {
        decode(self, pass, (Steps){4, 1, 2, branches_7_5, lowest_bits, NULL, {0}});
    } else if (trellis_is_half_rate(code, COUNT_OF(branches_15_17), branches_15_17)) {
        decode(self, pass, (Steps){8, 1, 2, branches_15_17, lowest_bits, NULL, {0}});
    } else {
        decode(self, pass,
               (Steps){code->states,
                       code->input_bits,
                       code->label_bits,
                       code->branches,
                       self->last_inputs,
                       NULL,
                       {0}});
    }
}
