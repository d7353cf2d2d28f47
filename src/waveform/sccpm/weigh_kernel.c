// A branch's likelihood is exp(2·Re(Σ r·conj(g·s))/N0). The upper half of a float is, within 3%, a
// straight line in the float's logarithm, so the exponent only needs scaling and rounding.
#include "waveform/sccpm/detector_kernel.h"

#include "dsp/vector_phasor.h"

#define OCTAVE 128.0f                           // a factor of 2, in the upper half of a float
#define LARGEST (12582912.0f + 127.0f * OCTAVE) // 1.5·2^23 leaves an integer in the low bits
#define SMALLEST (LARGEST - 30.0f * OCTAVE)     // about APP_FLOOR

// a·conj(b)
VECTOR_INLINE VectorPhasor turn_back(VectorPhasor a, VectorPhasor b) {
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
    const CpmModulation *modulation = &self->format->modulation;
    VectorPhasor heard[CPM_MAX_SAMPLES];
    for (size_t n = 0; n < samples; n++) {
        heard[n] = turn_back((VectorPhasor){rows[2 * n], rows[2 * n + 1]}, gains[n]);
    }
    const size_t patterns = modulation->histories * modulation->symbols;
    const cf32 *bend = self->bends;
    vf peak = {0};
    for (size_t pattern = 0; pattern < patterns / 2; pattern++, bend += samples) {
        VectorPhasor along = {0};
        VectorPhasor across = {0};
        for (size_t n = 0; n < samples; n++) {
            along.real += heard[n].real * crealf(bend[n]);
            along.imaginary += heard[n].imaginary * crealf(bend[n]);
            across.real += heard[n].imaginary * cimagf(bend[n]);
            across.imaginary -= heard[n].real * cimagf(bend[n]);
        }
        const VectorPhasor own = {along.real + across.real, along.imaginary + across.imaginary};
        const VectorPhasor mirror = {along.real - across.real, along.imaginary - across.imaginary};
        correlations[pattern] = own;
        correlations[patterns - 1 - pattern] = mirror;
        peak = vf_max(peak, vf_max(squared(own), squared(mirror)));
    }
    return vf_sqrt(peak);
}

VECTOR_INLINE vu32 half_float(VectorPhasor correlation, cf32 turn, vf offset) {
    const vf exponent =
        offset + correlation.real * crealf(turn) + correlation.imaginary * cimagf(turn);
    return (vu32)vf_max(exponent, vf_splat(SMALLEST));
}

VECTOR_INLINE void weigh_step(const CpmDetector *self, size_t symbols, size_t samples, size_t step,
                              const VectorPhasor *gains) {
    const CpmModulation *modulation = &self->format->modulation;
    const size_t histories = modulation->histories;
    const uint16_t *entry = self->entries;
    vu32 *branches = (vu32 *)self->branches + step * modulation->states * symbols / 2;
    VectorPhasor correlations[CPM_MAX_HISTORIES * CPM_MAX_SYMBOLS];
    const vf *rows = (const vf *)self->samples + 2 * step * samples;
    const vf offset = LARGEST - correlate(self, samples, rows, gains, correlations);
    for (unsigned phase = 0; phase < modulation->phases; phase++) {
        const cf32 turn = modulation->turns[phase];
        for (size_t history = 0; history < histories; history++) {
            const VectorPhasor *own = correlations + history * symbols;
            vu32 *words = branches + *entry++ * (symbols / 2);
            for (size_t pair = 0; pair < symbols / 2; pair++) {
                words[pair] = half_float(own[2 * pair], turn, offset) << 16 |
                              (half_float(own[2 * pair + 1], turn, offset) & 0xFFFF);
            }
        }
    }
}

VECTOR_INLINE void weigh(CpmDetector *self, size_t symbols, size_t samples, const cf32 *gains,
                         float scale) {
    const cf32 *axes = self->format->modulation.axes;
    VectorPhasor turned[CPM_MAX_SAMPLES] = {0};
    for (size_t step = 0; step < self->lane_steps; step++) {
        for (size_t lane = 0; step % CPM_STRETCH_SYMBOLS == 0 && lane < VF_LANES; lane++) {
            const cf32 gain =
                scale * gains[lane * self->lane_stretches + step / CPM_STRETCH_SYMBOLS];
            for (size_t n = 0; n < samples; n++) {
                turned[n].real[lane] = crealf(gain * axes[n]);
                turned[n].imaginary[lane] = cimagf(gain * axes[n]);
            }
        }
        weigh_step(self, symbols, samples, step, turned);
    }
}

void SIMD_KERNEL(cpm_weigh)(CpmDetector *self, const cf32 *gains, float scale) {
    const CpmModulation *modulation = &self->format->modulation;
    const float to_halves = scale * OCTAVE * (float)M_LOG2E;
    if (modulation->symbols == 4 && modulation->samples == 2) {
        weigh(self, 4, 2, gains, to_halves);
    } else if (modulation->symbols == 8 && modulation->samples == 6) {
        weigh(self, 8, 6, gains, to_halves);
    } else {
        weigh(self, modulation->symbols, modulation->samples, gains, to_halves);
    }
}
