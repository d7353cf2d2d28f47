// Branch metrics by a bank of matched filters. For samples r, a gain g and a branch's signal s,
//   γ = exp(2·Re(Σ r·conj(g·s))/N0)
// which is P_i(c) in eqs. 3 to 6 of Ning and Fu. The upper half of a float is, within 3%, a
// straight line in the float's logarithm, so the exponent only needs scaling and rounding.
#include "waveform/sccpm/detector_kernel.h"

#include "dsp/vector_phasor.h"

#define OCTAVE 128.0f                           // a factor of 2, in the upper half of a float
#define LARGEST (12582912.0f + 127.0f * OCTAVE) // 1.5·2^23 leaves an integer in the low bits
#define SMALLEST (LARGEST - 30.0f * OCTAVE)     // about APP_FLOOR

// a·conj(b)
VECTOR_INLINE VectorPhasor times_conjugate(VectorPhasor a, VectorPhasor b) {
    return (VectorPhasor){a.real * b.real + a.imaginary * b.imaginary,
                          a.imaginary * b.real - a.real * b.imaginary};
}

VECTOR_INLINE vf squared(VectorPhasor a) {
    return a.real * a.real + a.imaginary * a.imaginary;
}

// Correlates one symbol with every pattern, and returns the largest magnitude. A pattern and its
// complement bend opposite ways, so they share their four real sums.
VECTOR_INLINE vf correlate(const CpmDetector *self, size_t samples, const vf *rows,
                           const VectorPhasor *gains, VectorPhasor *correlations) {
    const CpmModulation *modulation = &self->layout->modulation;
    VectorPhasor received[CPM_MAX_SAMPLES];
    for (size_t n = 0; n < samples; n++) {
        received[n] = times_conjugate((VectorPhasor){rows[2 * n], rows[2 * n + 1]}, gains[n]);
    }
    const size_t patterns = modulation->histories * modulation->symbols;
    const cf32 *deviation = self->deviations;
    vf peak = {0};
    for (size_t pattern = 0; pattern < patterns / 2; pattern++, deviation += samples) {
        VectorPhasor along = {0};
        VectorPhasor across = {0};
        for (size_t n = 0; n < samples; n++) {
            along.real += received[n].real * crealf(deviation[n]);
            along.imaginary += received[n].imaginary * crealf(deviation[n]);
            across.real += received[n].imaginary * cimagf(deviation[n]);
            across.imaginary -= received[n].real * cimagf(deviation[n]);
        }
        const VectorPhasor own = {along.real + across.real, along.imaginary + across.imaginary};
        const VectorPhasor mirror = {along.real - across.real, along.imaginary - across.imaginary};
        correlations[pattern] = own;
        correlations[patterns - 1 - pattern] = mirror;
        peak = vf_max(peak, vf_max(squared(own), squared(mirror)));
    }
    return vf_sqrt(peak);
}

VECTOR_INLINE vu32 half_float(VectorPhasor correlation, cf32 rotation, vf offset) {
    const vf exponent =
        offset + correlation.real * crealf(rotation) + correlation.imaginary * cimagf(rotation);
    return (vu32)vf_max(exponent, vf_splat(SMALLEST));
}

VECTOR_INLINE void step_metrics(const CpmDetector *self, size_t symbols, size_t samples,
                                size_t step, const VectorPhasor *gains) {
    const CpmModulation *modulation = &self->layout->modulation;
    const size_t histories = modulation->histories;
    const uint16_t *entry = self->entries;
    vu32 *branches = (vu32 *)self->branches + step * modulation->states * symbols / 2;
    VectorPhasor correlations[CPM_MAX_HISTORIES * CPM_MAX_SYMBOLS];
    const vf *rows = (const vf *)self->samples + 2 * step * samples;
    const vf offset = LARGEST - correlate(self, samples, rows, gains, correlations);
    for (unsigned phase = 0; phase < modulation->phases; phase++) {
        const cf32 rotation = modulation->state_phasors[phase];
        for (size_t history = 0; history < histories; history++) {
            const VectorPhasor *own = correlations + history * symbols;
            vu32 *words = branches + *entry++ * (symbols / 2);
            for (size_t pair = 0; pair < symbols / 2; pair++) {
                words[pair] = half_float(own[2 * pair], rotation, offset) << 16 |
                              (half_float(own[2 * pair + 1], rotation, offset) & 0xFFFF);
            }
        }
    }
}

VECTOR_INLINE void slot_metrics(CpmDetector *self, size_t symbols, size_t samples,
                                const cf32 *gains, float scale) {
    const cf32 *axes = self->layout->modulation.axes;
    VectorPhasor rotated[CPM_MAX_SAMPLES] = {0};
    for (size_t step = 0; step < self->lane_steps; step++) {
        for (size_t lane = 0; step % CPM_SUBBLOCK_SYMBOLS == 0 && lane < VF_LANES; lane++) {
            const cf32 gain =
                scale * gains[lane * self->lane_subblocks + step / CPM_SUBBLOCK_SYMBOLS];
            for (size_t n = 0; n < samples; n++) {
                rotated[n].real[lane] = crealf(gain * axes[n]);
                rotated[n].imaginary[lane] = cimagf(gain * axes[n]);
            }
        }
        step_metrics(self, symbols, samples, step, rotated);
    }
}

void SIMD_KERNEL(cpm_branch_metrics)(CpmDetector *self, const cf32 *gains, float scale) {
    const CpmModulation *modulation = &self->layout->modulation;
    const float to_halves = scale * OCTAVE * (float)M_LOG2E;
    if (modulation->symbols == 4 && modulation->samples == 2) {
        slot_metrics(self, 4, 2, gains, to_halves);
    } else if (modulation->symbols == 8 && modulation->samples == 6) {
        slot_metrics(self, 8, 6, gains, to_halves);
    } else {
        slot_metrics(self, modulation->symbols, modulation->samples, gains, to_halves);
    }
}
