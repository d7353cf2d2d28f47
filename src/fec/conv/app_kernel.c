// The BCJR algorithm (Bahl, Cocke, Jelinek and Raviv, 1974), on probabilities. For a branch from
// state s' to s at step t, γ_t is the likelihood of its label:
//     α_t+1(s) = Σ α_t(s')·γ_t(s', s)      forward, over the branches into s
//     β_t(s')  = Σ γ_t(s', s)·β_t+1(s)     backward, over the branches out of s'
//     extrinsic_t(label) = Σ α_t(s')·β_t+1(s), over the branches with that label
#include "fec/conv/app_kernel.h"

#include "fec/conv/app_vectors.h"

// Added to every state, so that two states times a likelihood stay above the denormals.
#define STATE_FLOOR 1e-14f

// A trellis whose sizes, or even branches, the compiler may know.
typedef struct Shape {
    unsigned states, input_bits, label_bits;
    const Branch (*branches)[TRELLIS_MAX_INPUTS];
} Shape;

static const Branch branches_75[][TRELLIS_MAX_INPUTS] = {
    {{0, 0}, {1, 3}}, {{2, 1}, {3, 2}}, {{0, 3}, {1, 0}}, {{2, 2}, {3, 1}}};
static const Branch branches_57[][TRELLIS_MAX_INPUTS] = {
    {{0, 0}, {1, 3}}, {{2, 2}, {3, 1}}, {{0, 3}, {1, 0}}, {{2, 1}, {3, 2}}};

VECTOR_INLINE void start_in_state_0(Shape shape, vf *states) {
    rows_fill(states, shape.states, STATE_FLOOR);
    states[0] = vf_splat(1.0f);
}

VECTOR_INLINE void run_forward(Shape shape, const vf *likelihoods, size_t steps, vf *forward) {
    vf now[TRELLIS_MAX_STATES];
    start_in_state_0(shape, now);
    rows_copy(now, shape.states, forward);
    for (size_t step = 0; step < steps; step++) {
        const vf *likelihood = likelihoods + (step << shape.label_bits);
        const vf scale = vf_rough_inverse(rows_sum(now, shape.states));
        vf sums[TRELLIS_MAX_STATES];
        rows_fill(sums, shape.states, NOTHING);
#pragma GCC unroll 4
        for (unsigned state = 0; state < shape.states; state++) {
            for (unsigned input = 0; input < 1u << shape.input_bits; input++) {
                const Branch branch = shape.branches[state][input];
                sums[branch.next] += now[state] * likelihood[branch.label];
            }
        }
        for (unsigned state = 0; state < shape.states; state++) {
            now[state] = sums[state] * scale + STATE_FLOOR;
            forward[(step + 1) * shape.states + state] = now[state];
        }
    }
}

VECTOR_INLINE void run_backward(Shape shape, const App *self, const vf *likelihoods,
                                vf *extrinsics) {
    const size_t labels = (size_t)1 << shape.label_bits;
    const vf *forward = (const vf *)self->forward;
    vu32 *decisions = (vu32 *)self->decisions;
    vu32 word = {0};
    vf now[TRELLIS_MAX_STATES];
    start_in_state_0(shape, now);
    for (size_t step = self->steps; step-- > 0;) {
        const vf *likelihood = likelihoods + step * labels;
        const vf scale = vf_rough_inverse(rows_sum(now, shape.states));
        vf before[TRELLIS_MAX_STATES];
        vf weights[TRELLIS_MAX_LABELS];
        vf posteriors[TRELLIS_MAX_INPUTS];
        rows_fill(weights, labels, NOTHING);
        rows_fill(posteriors, TRELLIS_MAX_INPUTS, NOTHING);
#pragma GCC unroll 4
        for (unsigned state = 0; state < shape.states; state++) {
            const vf reach = forward[step * shape.states + state];
            vf sum = vf_splat(NOTHING);
            for (unsigned input = 0; input < 1u << shape.input_bits; input++) {
                const Branch branch = shape.branches[state][input];
                const vf onward = now[branch.next] * likelihood[branch.label];
                weights[branch.label] += reach * now[branch.next];
                posteriors[input] += reach * onward;
                sum += onward;
            }
            before[state] = sum * scale + STATE_FLOOR;
        }
        rows_copy(before, shape.states, now);
        rows_normalise(weights, labels, extrinsics + step * labels);
        word = push_decisions(shape.input_bits, posteriors, word);
        decisions[step * shape.input_bits / APP_WORD_BITS] = word;
    }
}

VECTOR_INLINE void decode(Shape shape, App *self, const vf *likelihoods, vf *extrinsics) {
    run_forward(shape, likelihoods, self->steps, (vf *)self->forward);
    run_backward(shape, self, likelihoods, extrinsics);
}

// With its branches known, the smallest code stays in registers.
void SIMD_KERNEL(app_decode)(App *self, const float *likelihoods, float *extrinsics) {
    const Trellis *trellis = &self->trellis;
    const vf *in = (const vf *)likelihoods;
    vf *out = (vf *)extrinsics;
    if (trellis_is_half_rate(trellis, 4, branches_75)) {
        decode((Shape){4, 1, 2, branches_75}, self, in, out);
    } else if (trellis_is_half_rate(trellis, 4, branches_57)) {
        decode((Shape){4, 1, 2, branches_57}, self, in, out);
    } else {
        const Shape shape = {trellis->states, trellis->input_bits, trellis->label_bits,
                             trellis->branches};
        decode(shape, self, in, out);
    }
}
