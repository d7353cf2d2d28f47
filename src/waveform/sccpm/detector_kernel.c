// The BCJR recursions on the CPM trellis, over branches e from state s' to state s with symbol u:
//   α_k(s) = Σ α_{k-1}(s')·P(u)·γ(e),  β_{k-1}(s') = Σ β_k(s)·P(u)·γ(e)
// and u's extrinsic probability is Σ α_{k-1}(s')·γ(e)·β_k(s) (Ning and Fu, eqs. 5, 6 and 4;
// docs/sccpm.md corrects the first).
//
// Where a state names the last symbol, the M states that differ only in it have the same M
// predecessors, and form a *butterfly* with them. A symbol's posterior is then a sum over states.
#include "fec/conv/segment_recursions.h"
#include "waveform/sccpm/detector_vectors.h"

struct Steps {
    CpmShape shape;
    const uint32_t *branches;
};

VECTOR_INLINE size_t steps_states(const Steps *trellis) {
    return cpm_states(trellis->shape);
}

VECTOR_INLINE size_t steps_values(const Steps *trellis) {
    return trellis->shape.symbols;
}

VECTOR_INLINE void forward_by_phases(CpmShape shape, const vu32 *words, const vf *priors,
                                     const vf *now, vf *next) {
    const vf scale = vf_rough_inverse(rows_sum(now, shape.phases));
#pragma GCC unroll 4
    for (size_t phase = 0; phase < shape.phases; phase++, words += shape.symbols / 2) {
        vf sum = vf_splat(NOTHING);
        for (size_t u = 0, from = phase; u < shape.symbols; u++, from = phase_below(shape, from)) {
            sum += now[from] * (half_float(words, u) * priors[u]);
        }
        next[phase] = sum * scale + STATE_FLOOR;
    }
}

VECTOR_INLINE void backward_by_phases(CpmShape shape, const vu32 *words, const vf *priors,
                                      const vf *now, vf *before, const StepResult *result) {
    const vf scale = vf_rough_inverse(rows_sum(now, shape.phases));
    rows_fill(before, shape.phases, NOTHING);
#pragma GCC unroll 4
    for (size_t phase = 0; phase < shape.phases; phase++, words += shape.symbols / 2) {
        for (size_t u = 0, from = phase; u < shape.symbols; u++, from = phase_below(shape, from)) {
            const vf onward = half_float(words, u) * now[phase];
            before[from] += onward * priors[u];
            if (result) {
                result->extrinsics[u] += onward * result->forward[from];
            }
        }
    }
    for (size_t phase = 0; phase < shape.phases; phase++) {
        before[phase] = before[phase] * scale + STATE_FLOOR;
    }
}

VECTOR_INLINE void scale_priors(CpmShape shape, const vf *priors, const vf *states, vf *weights) {
    const vf scale = vf_rough_inverse(rows_sum(states, cpm_states(shape)));
    for (size_t u = 0; u < shape.symbols; u++) {
        weights[u] = priors[u] * scale;
    }
}

VECTOR_INLINE void forward_by_butterflies(CpmShape shape, const vu32 *words, const vf *priors,
                                          const vf *now, vf *next) {
    const size_t middles = shape.histories / shape.symbols;
    vf weights[CPM_MAX_SYMBOLS];
    scale_priors(shape, priors, now, weights);
    for (size_t phase = 0; phase < shape.phases; phase++) {
        for (size_t middle = 0; middle < middles; middle++, next += shape.symbols) {
            vf sums[CPM_MAX_SYMBOLS];
            rows_fill(sums, shape.symbols, NOTHING);
            size_t from = phase;
#pragma GCC unroll 8
            for (size_t oldest = 0; oldest < shape.symbols; oldest++, words += shape.symbols / 2) {
                const vf alpha = now[from * shape.histories + oldest * middles + middle];
                for (size_t u = 0; u < shape.symbols; u++) {
                    sums[u] += alpha * half_float(words, u);
                }
                from = phase_below(shape, from);
            }
            for (size_t u = 0; u < shape.symbols; u++) {
                next[u] = sums[u] * weights[u] + STATE_FLOOR;
            }
        }
    }
}

VECTOR_INLINE void backward_by_butterflies(CpmShape shape, const vu32 *words, const vf *priors,
                                           const vf *now, vf *before) {
    const size_t middles = shape.histories / shape.symbols;
    vf weights[CPM_MAX_SYMBOLS];
    scale_priors(shape, priors, now, weights);
    for (size_t phase = 0; phase < shape.phases; phase++) {
        for (size_t middle = 0; middle < middles; middle++, now += shape.symbols) {
            vf onward[CPM_MAX_SYMBOLS];
            for (size_t u = 0; u < shape.symbols; u++) {
                onward[u] = now[u] * weights[u];
            }
            size_t from = phase;
#pragma GCC unroll 8
            for (size_t oldest = 0; oldest < shape.symbols; oldest++, words += shape.symbols / 2) {
                vf sum = vf_splat(STATE_FLOOR);
                for (size_t u = 0; u < shape.symbols; u++) {
                    sum += onward[u] * half_float(words, u);
                }
                before[from * shape.histories + oldest * middles + middle] = sum;
                from = phase_below(shape, from);
            }
        }
    }
}

VECTOR_INLINE void sum_over_states(CpmShape shape, const vf *priors, const vf *forward,
                                   const vf *backward, vf *extrinsics) {
    for (size_t base = 0; base < cpm_states(shape); base += shape.symbols) {
        for (size_t u = 0; u < shape.symbols; u++) {
            extrinsics[u] += forward[base + u] * backward[base + u];
        }
    }
    for (size_t u = 0; u < shape.symbols; u++) {
        extrinsics[u] /= priors[u];
    }
}

VECTOR_INLINE void step_forward(const Steps *trellis, size_t step, const vf *priors, const vf *now,
                                vf *next) {
    const CpmShape shape = trellis->shape;
    const vu32 *words = step_branches(shape, trellis->branches, step);
    if (shape.histories == 1) {
        forward_by_phases(shape, words, priors, now, next);
    } else {
        forward_by_butterflies(shape, words, priors, now, next);
    }
}

VECTOR_INLINE void step_backward(Steps *trellis, size_t step, const vf *priors, const vf *now,
                                 vf *before, const StepResult *result) {
    const CpmShape shape = trellis->shape;
    const vu32 *words = step_branches(shape, trellis->branches, step);
    if (result) {
        rows_fill(result->extrinsics, shape.symbols, NOTHING);
    }
    if (shape.histories == 1) {
        backward_by_phases(shape, words, priors, now, before, result);
        return;
    }
    if (result) {
        sum_over_states(shape, priors, result->forward + cpm_states(shape), now,
                        result->extrinsics);
    }
    backward_by_butterflies(shape, words, priors, now, before);
}

VECTOR_INLINE void decode(CpmShape shape, const CpmDetector *self, const Segments *segments,
                          SegmentPass pass, size_t window) {
    decode_window(&(Steps){shape, self->branches}, segments, pass, window);
}

void SIMD_KERNEL(cpm_decode_window)(const CpmDetector *self, const Segments *segments,
                                    SegmentPass pass, size_t window) {
    WITH_SHAPE(self->bank.shape, decode, self, segments, pass, window);
}
