// The signal that the detector expects. A branch's posterior is α·P(u)·γ·β, and a pattern's
// *weight* is the sum of its branches' posteriors, each turned by its θ. Then
//   E[s] = Σ weight·pulse,  Σ r·conj(E[s]) = Σ conj(weight)·match
#include "waveform/sccpm/detector_vectors.h"

// One step's probabilities.
typedef struct Posteriors {
    const vf *forward, *backward;
    const vu32 *branches;
    vf priors[CPM_MAX_SYMBOLS];
    const cf32 *phasors;
    vf total; // of the branches weighed so far
} Posteriors;

VECTOR_INLINE Posteriors start_step(CpmShape shape, const CpmDetector *self, const uint8_t *priors,
                                    Window window, size_t step) {
    const size_t row = (step - window.first) * cpm_states(shape);
    Posteriors found = {.forward = (const vf *)self->segments.forward + row,
                        .backward = (const vf *)self->segments.backward + row,
                        .branches = step_branches(shape, self->branches, step),
                        .phasors = self->layout->modulation.state_phasors,
                        .total = vf_splat(1e-36f)};
    message_load(priors, step, shape.symbols, found.priors);
    return found;
}

// Of patterns M·group to M·group + M - 1, which differ in their newest symbol. They lack the
// division by `total`.
VECTOR_INLINE void weigh_group(CpmShape shape, Posteriors *step, size_t group,
                               VectorPhasor *weights) {
    const bool bare = shape.histories == 1; // the newest symbol is the oldest too
    const size_t middle = group / shape.symbols;
    const size_t history = group % shape.symbols * (shape.histories / shape.symbols) + middle;
    size_t source = 0;
    for (size_t oldest = 0; oldest < group % shape.symbols; oldest++) {
        source = phase_below(shape, source);
    }
#pragma GCC unroll 8
    for (size_t u = 0; u < shape.symbols; u++) {
        VectorPhasor sum = {vf_splat(NOTHING), vf_splat(NOTHING)};
        vf total = vf_splat(NOTHING);
#pragma GCC unroll 4
        for (size_t phase = 0, from = source; phase < shape.phases; phase++) {
            const vu32 *words =
                step->branches + (phase * shape.histories + group) * shape.symbols / 2;
            const size_t to = phase * shape.histories + (bare ? 0 : middle * shape.symbols + u);
            const vf posterior = step->forward[from * shape.histories + history] *
                                 half_float(words, u) * (step->backward[to] * step->priors[u]);
            total += posterior;
            sum.real += posterior * (phase == 0 ? 1.0f : crealf(step->phasors[phase]));
            if (phase > 0 && shape.phases > 2) {
                sum.imaginary += posterior * cimagf(step->phasors[phase]);
            }
            from = from + 1 < shape.phases ? from + 1 : 0;
        }
        step->total += total;
        weights[u] = sum;
        source = bare ? phase_below(shape, source) : source;
    }
}

VECTOR_INLINE VectorPhasor correlate_step(CpmShape shape, Posteriors *step, const vu32 *matches) {
    VectorPhasor sum = {vf_splat(NOTHING), vf_splat(NOTHING)};
#pragma GCC unroll 4
    for (size_t group = 0; group < shape.histories; group++) {
        VectorPhasor weights[CPM_MAX_SYMBOLS];
        VectorPhasor part = {vf_splat(NOTHING), vf_splat(NOTHING)};
        weigh_group(shape, step, group, weights);
        for (size_t u = 0; u < shape.symbols; u++, matches++) {
            part.real += weights[u].real * half_float(matches, 0);
            part.imaginary += weights[u].real * half_float(matches, 1);
            if (shape.phases > 2) {
                part.real += weights[u].imaginary * half_float(matches, 1);
                part.imaginary -= weights[u].imaginary * half_float(matches, 0);
            }
        }
        sum = (VectorPhasor){sum.real + part.real, sum.imaginary + part.imaginary};
    }
    return sum;
}

VECTOR_INLINE void correlate(CpmShape shape, const CpmDetector *self, const uint8_t *priors,
                             Window window, cf32 *correlations) {
    for (size_t first = window.first; first < window.end; first += CPM_SUBBLOCK_SYMBOLS) {
        VectorPhasor sum = {0};
        for (size_t k = first; k < MIN(first + CPM_SUBBLOCK_SYMBOLS, window.end); k++) {
            Posteriors step = start_step(shape, self, priors, window, k);
            const VectorPhasor part =
                correlate_step(shape, &step, (const vu32 *)self->matches + k * cpm_patterns(shape));
            const vf share = 1.0f / step.total;
            sum.real += part.real * share;
            sum.imaginary += part.imaginary * share;
        }
        for (size_t lane = 0; lane < VF_LANES; lane++) {
            correlations[lane * self->lane_subblocks + first / CPM_SUBBLOCK_SYMBOLS] =
                make_complex(sum.real[lane], sum.imaginary[lane]);
        }
    }
}

// A pattern and its complement have conjugate pulses.
static void add_pulses(const CpmPulseBank *bank, const VectorPhasor *weights, vf share, vf *rows) {
    const size_t patterns = cpm_patterns(bank->shape);
    for (size_t n = 0; n < bank->span; n++, rows += 2) {
        vf real = {0};
        vf imaginary = {0};
        for (size_t pattern = 0; pattern < patterns / 2; pattern++) {
            const cf32 pulse = bank->pulses[pattern * bank->span + n];
            const VectorPhasor own = weights[pattern];
            const VectorPhasor mirror = weights[patterns - 1 - pattern];
            real += (own.real + mirror.real) * crealf(pulse) -
                    (own.imaginary - mirror.imaginary) * cimagf(pulse);
            imaginary += (own.imaginary + mirror.imaginary) * crealf(pulse) +
                         (own.real - mirror.real) * cimagf(pulse);
        }
        const cf32 axis = bank->axes[n];
        rows[0] += (real * crealf(axis) - imaginary * cimagf(axis)) * share;
        rows[1] += (real * cimagf(axis) + imaginary * crealf(axis)) * share;
    }
}

VECTOR_INLINE void expect(CpmShape shape, CpmDetector *self, const uint8_t *priors, Window window) {
    for (size_t k = window.first; k < window.end; k++) {
        Posteriors step = start_step(shape, self, priors, window, k);
        VectorPhasor weights[CPM_MAX_PATTERNS];
        for (size_t group = 0; group < shape.histories; group++) {
            weigh_group(shape, &step, group, weights + group * shape.symbols);
        }
        add_pulses(&self->bank, weights, 1.0f / step.total,
                   (vf *)self->expected + 2 * k * self->layout->modulation.samples);
    }
}

void SIMD_KERNEL(cpm_use_posteriors)(CpmDetector *self, const uint8_t *priors, Window window,
                                     cf32 *correlations) {
    if (correlations) {
        WITH_SHAPE(self->bank.shape, correlate, self, priors, window, correlations);
    } else {
        WITH_SHAPE(self->bank.shape, expect, self, priors, window);
    }
}
