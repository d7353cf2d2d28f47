// The BCJR recursions on the CPM trellis, over branches e from state s' to state s with symbol u:
//   α_k(s) = Σ α_{k-1}(s')·P(u)·γ(e),  β_{k-1}(s') = Σ β_k(s)·P(u)·γ(e)
// and u's extrinsic probability is Σ α_{k-1}(s')·γ(e)·β_k(s) (Ning and Fu, eqs. 5, 6 and 4;
// docs/sccpm.md corrects the first).
//
// A state names the last symbol, so a symbol's posterior is a sum over states, not over branches.
#include "waveform/sccpm/detector_kernel.h"

#include "fec/conv/app_vectors.h"

// Added to every state: far below a prior, yet no product of the recursions is a denormal.
#define STATE_FLOOR 1e-18f

// The odd symbol's half stays in the even one's, where it is less than a rounding error.
VECTOR_INLINE vf branch_likelihood(const vu32 *words, size_t symbol) {
    return (vf)(symbol % 2 ? words[symbol / 2] << 16 : words[symbol / 2]);
}

VECTOR_INLINE void run_forward(const CpmDetector *self, size_t symbols, const vf *priors,
                               size_t first, size_t end) {
    const size_t states = self->layout->modulation.states;
    const vu32 *words = (const vu32 *)self->branches + first * states * symbols / 2;
    vf *now = (vf *)self->forward + first * states;
    vf total = rows_sum(now, states);
    for (size_t step = first; step < end; step++, now += states) {
        vf weights[CPM_MAX_SYMBOLS];
        for (size_t symbol = 0; symbol < symbols; symbol++) {
            weights[symbol] = priors[step * symbols + symbol] * vf_rough_inverse(total);
        }
        total = (vf){0};
        for (size_t base = 0; base < states; base += symbols) {
            vf sums[CPM_MAX_SYMBOLS] = {0};
#pragma GCC unroll 8
            for (size_t oldest = 0; oldest < symbols; oldest++, words += symbols / 2) {
                const vf alpha = now[self->sources[base + oldest]];
                for (size_t symbol = 0; symbol < symbols; symbol++) {
                    sums[symbol] += alpha * branch_likelihood(words, symbol);
                }
            }
            for (size_t symbol = 0; symbol < symbols; symbol++) {
                sums[symbol] = sums[symbol] * weights[symbol] + STATE_FLOOR;
                now[states + base + symbol] = sums[symbol];
            }
            total += rows_sum(sums, symbols);
        }
    }
}

// Σ α·β·exp(j·2π·θ/p) over the states that have this history.
VECTOR_INLINE void sum_over_phases(const CpmModulation *modulation, const vf *forward,
                                   const vf *backward, size_t history, vf rotation[2]) {
    for (size_t phase = 0, state = history; phase < modulation->phases; phase++) {
        const vf posterior = forward[state] * backward[state];
        rotation[0] += posterior * crealf(modulation->state_phasors[phase]);
        rotation[1] += posterior * cimagf(modulation->state_phasors[phase]);
        state += modulation->histories;
    }
}

// Writes one step's E[s], from the states after the step.
static void expect_step(const CpmDetector *self, size_t step, const vf *backward, vf total) {
    const CpmModulation *modulation = &self->layout->modulation;
    const size_t samples = modulation->samples;
    const vf *forward = (const vf *)self->forward + (step + 1) * modulation->states;
    vf *expected = (vf *)self->expected + 2 * step * samples;
    const vf share = 1.0f / total;
    rows_fill(expected, 2 * samples, 0.0f);
    for (size_t history = 0; history < modulation->histories; history++) {
        vf rotation[2] = {0};
        sum_over_phases(modulation, forward, backward, history, rotation);
        const vf real = rotation[0] * share;
        const vf imaginary = rotation[1] * share;
        for (size_t n = 0; n < samples; n++) {
            const cf32 arrival = self->arrivals[history * samples + n];
            expected[2 * n] += real * crealf(arrival) - imaginary * cimagf(arrival);
            expected[2 * n + 1] += real * cimagf(arrival) + imaginary * crealf(arrival);
        }
    }
}

// Adds one step's Σ r·conj(E[s]) to its subblock, from the states after the step.
static void correlate_step(const CpmDetector *self, size_t step, const vf *backward, vf total,
                           vf sum[2]) {
    const CpmModulation *modulation = &self->layout->modulation;
    const size_t histories = modulation->histories;
    const size_t samples = modulation->samples;
    const vf *forward = (const vf *)self->forward + (step + 1) * modulation->states;
    const vf *received = (const vf *)self->samples + 2 * (step * samples + 1);
    vf real = {0};
    vf imaginary = {0};
    for (size_t history = 0; history < histories; history++) {
        vf rotation[2] = {0};
        sum_over_phases(modulation, forward, backward, history, rotation);
        vf match[2] = {0};
        for (size_t n = 0; n < samples; n++) {
            const cf32 arrival = self->arrivals[history * samples + n];
            match[0] += received[2 * n] * crealf(arrival) + received[2 * n + 1] * cimagf(arrival);
            match[1] += received[2 * n + 1] * crealf(arrival) - received[2 * n] * cimagf(arrival);
        }
        real += match[0] * rotation[0] + match[1] * rotation[1];
        imaginary += match[1] * rotation[0] - match[0] * rotation[1];
    }
    sum[0] += real / total;
    sum[1] += imaginary / total;
}

static void store_subblock(const CpmDetector *self, size_t step, vf sum[2], cf32 *correlations) {
    for (size_t lane = 0; lane < VF_LANES; lane++) {
        correlations[lane * self->lane_subblocks + step / CPM_SUBBLOCK_SYMBOLS] =
            make_complex(sum[0][lane], sum[1][lane]);
    }
    rows_fill(sum, 2, 0.0f);
}

// One step back, from `now` to `before`, whose sum it returns.
VECTOR_INLINE vf step_back(const CpmDetector *self, size_t symbols, size_t step, const vf *weights,
                           const vf *now, vf *before, vf *posteriors) {
    const size_t states = self->layout->modulation.states;
    const vu32 *words = (const vu32 *)self->branches + step * states * symbols / 2;
    const vf *forward = (const vf *)self->forward + (step + 1) * states;
    vf total = {0};
    for (size_t base = 0; base < states; base += symbols) {
        vf onward[CPM_MAX_SYMBOLS];
        vf sums[CPM_MAX_SYMBOLS];
        for (size_t symbol = 0; symbol < symbols; symbol++) {
            posteriors[symbol] += forward[base + symbol] * now[base + symbol];
            onward[symbol] = now[base + symbol] * weights[symbol] + STATE_FLOOR;
        }
#pragma GCC unroll 8
        for (size_t oldest = 0; oldest < symbols; oldest++, words += symbols / 2) {
            sums[oldest] = vf_splat(STATE_FLOOR);
            for (size_t symbol = 0; symbol < symbols; symbol++) {
                sums[oldest] += onward[symbol] * branch_likelihood(words, symbol);
            }
            before[self->sources[base + oldest]] = sums[oldest];
        }
        total += rows_sum(sums, symbols);
    }
    return total;
}

// From the states at `end`, in self->resumed, back to step 0. It leaves those at `keep` there.
VECTOR_INLINE void run_backward(const CpmDetector *self, size_t symbols, const vf *priors,
                                size_t end, size_t keep, vf *extrinsics, cf32 *correlations) {
    const size_t states = self->layout->modulation.states;
    vf buffers[2 * CPM_MAX_STATES];
    vf *now = buffers;
    vf *before = buffers + states;
    vf correlation[2] = {0};
    rows_copy((const vf *)self->resumed, states, now);
    vf total = rows_sum((const vf *)self->resumed, states);
    for (size_t step = end; step-- > 0;) {
        const vf *prior = priors + step * symbols;
        vf weights[CPM_MAX_SYMBOLS];
        vf posteriors[CPM_MAX_SYMBOLS] = {0};
        for (size_t symbol = 0; symbol < symbols; symbol++) {
            weights[symbol] = prior[symbol] * vf_rough_inverse(total);
        }
        total = step_back(self, symbols, step, weights, now, before, posteriors);
        if (self->expected && end == self->lane_steps) {
            expect_step(self, step, now, rows_sum(posteriors, symbols));
        }
        if (correlations) {
            correlate_step(self, step, now, rows_sum(posteriors, symbols), correlation);
            if (step % CPM_SUBBLOCK_SYMBOLS == 0) {
                store_subblock(self, step, correlation, correlations);
            }
        }
        for (size_t symbol = 0; symbol < symbols; symbol++) {
            posteriors[symbol] /= prior[symbol];
        }
        rows_normalise(posteriors, symbols, extrinsics + step * symbols);
        if (step == keep) {
            rows_copy(before, states, (vf *)self->resumed);
        }
        vf *spare = now;
        now = before;
        before = spare;
    }
}

VECTOR_INLINE void run(CpmDetector *self, size_t symbols, const vf *priors, bool resume,
                       vf *extrinsics, cf32 *correlations) {
    const size_t states = self->layout->modulation.states;
    const size_t last_state = self->layout->rest_phase * self->layout->modulation.histories;
    const size_t steps = self->lane_steps;
    const size_t overlap = self->overlap;
    vf *forward = (vf *)self->forward;
    vf *resumed = (vf *)self->resumed;
    if (!resume) {
        rows_fill(forward + (steps - overlap) * states, states, 1.0f);
        rows_fill(resumed, states, 1.0f);
    }
    run_forward(self, symbols, priors, steps - overlap, steps);
    states_hand_on(forward + steps * states, states, 0, STATE_FLOOR, forward);
    run_forward(self, symbols, priors, 0, steps);
    run_backward(self, symbols, priors, overlap, 0, extrinsics, NULL);
    states_hand_back(resumed, states, last_state, STATE_FLOOR);
    run_backward(self, symbols, priors, steps, overlap, extrinsics, correlations);
}

void SIMD_KERNEL(cpm_run)(CpmDetector *self, const float *priors, bool resume, float *extrinsics,
                          cf32 *correlations) {
    if (self->layout->modulation.symbols == 4) {
        run(self, 4, (const vf *)priors, resume, (vf *)extrinsics, correlations);
    } else if (self->layout->modulation.symbols == 2) {
        run(self, 2, (const vf *)priors, resume, (vf *)extrinsics, correlations);
    } else {
        run(self, 8, (const vf *)priors, resume, (vf *)extrinsics, correlations);
    }
}
