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

// Adding to -0 is exact for every value, so the compiler may leave the addition out.
#define NOTHING (-0.0f)

VECTOR_INLINE void run_forward(Shape shape, const vf *likelihoods, size_t first, size_t end,
                               vf *forward) {
    vf now[TRELLIS_MAX_STATES];
    rows_copy(forward + first * shape.states, shape.states, now);
    for (size_t step = first; step < end; step++) {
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

// Shifts a step's decisions into `word`, the last one first.
VECTOR_INLINE vu32 decide(Shape shape, const vf *posteriors, vu32 word) {
    for (unsigned bit = shape.input_bits; bit-- > 0;) {
        vf sums[2] = {vf_splat(NOTHING), vf_splat(NOTHING)};
        for (unsigned input = 0; input < 1u << shape.input_bits; input++) {
            sums[input >> bit & 1] += posteriors[input];
        }
        word = (word << 8) - (vu32)(sums[1] > sums[0]);
    }
    return word;
}

// `backward` holds the state probabilities at `end`, and is left with those at `first`.
VECTOR_INLINE void run_backward(Shape shape, const App *self, const vf *likelihoods, size_t first,
                                size_t end, vf *backward, vf *extrinsics) {
    const size_t labels = (size_t)1 << shape.label_bits;
    const vf *forward = (const vf *)self->forward;
    vu32 *decisions = (vu32 *)self->decisions;
    vu32 word = {0};
    vf now[TRELLIS_MAX_STATES];
    rows_copy(backward, shape.states, now);
    for (size_t step = end; step-- > first;) {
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
        word = decide(shape, posteriors, word);
        decisions[step * shape.input_bits / APP_WORD_BITS] = word;
    }
    rows_copy(now, shape.states, backward);
}

VECTOR_INLINE void decode(Shape shape, App *self, const vf *likelihoods, bool resume,
                          vf *extrinsics) {
    const size_t steps = self->lane_steps;
    const size_t overlap = self->overlap;
    vf *forward = (vf *)self->forward;
    vf *resumed = (vf *)self->resumed;
    vf backward[TRELLIS_MAX_STATES];
    if (self->layout == APP_FRAMES) {
        rows_fill(backward, shape.states, STATE_FLOOR);
        backward[0] = vf_splat(1.0f);
        rows_copy(backward, shape.states, forward);
        run_forward(shape, likelihoods, 0, steps, forward);
        run_backward(shape, self, likelihoods, 0, steps, backward, extrinsics);
        return;
    }
    if (!resume) {
        rows_fill(forward + (steps - overlap) * shape.states, shape.states, 1.0f);
        rows_fill(resumed, shape.states, 1.0f);
    }
    run_forward(shape, likelihoods, steps - overlap, steps, forward);
    states_hand_on(forward + steps * shape.states, shape.states, 0, STATE_FLOOR, forward);
    run_forward(shape, likelihoods, 0, steps, forward);
    run_backward(shape, self, likelihoods, 0, overlap, resumed, extrinsics);
    states_hand_back(resumed, shape.states, 0, STATE_FLOOR);
    run_backward(shape, self, likelihoods, overlap, steps, resumed, extrinsics);
    rows_copy(resumed, shape.states, backward);
    run_backward(shape, self, likelihoods, 0, overlap, backward, extrinsics);
}

static bool has_four_states_as(const Trellis *trellis, const void *branches) {
    return trellis->states == 4 && trellis->input_bits == 1 && trellis->label_bits == 2 &&
           memcmp(trellis->branches, branches, sizeof branches_75) == 0;
}

// With its branches known, the smallest code stays in registers.
void SIMD_KERNEL(app_decode)(App *self, const float *likelihoods, bool resume, float *extrinsics) {
    const Trellis *trellis = &self->trellis;
    const vf *in = (const vf *)likelihoods;
    vf *out = (vf *)extrinsics;
    if (has_four_states_as(trellis, branches_75)) {
        decode((Shape){4, 1, 2, branches_75}, self, in, resume, out);
    } else if (has_four_states_as(trellis, branches_57)) {
        decode((Shape){4, 1, 2, branches_57}, self, in, resume, out);
    } else {
        const Shape shape = {trellis->states, trellis->input_bits, trellis->label_bits,
                             trellis->branches};
        decode(shape, self, in, resume, out);
    }
}
