// A branch's likelihood is exp(2·Re(Σ r·conj(g·s))/N0). The upper half of a float is, within 3%, a
// straight line in the float's logarithm, so the exponent only needs scaling and rounding.
#include "waveform/sccpm/detector_kernel.h"

#include "dsp/vector_phasor.h"

#define OCTAVE 128.0f                           // a factor of 2, in the upper half of a float
#define LARGEST (12582912.0f + 127.0f * OCTAVE) // 1.5·2^23 leaves an integer in the low bits
#define SMALLEST (LARGEST - 30.0f * OCTAVE)     // about APP_FLOOR

// Correlates one symbol with every pattern, and returns the largest magnitude.
VECTOR_INLINE vf correlate(const CpmModulation *modulation, size_t samples, const vf *rows,
                           VectorPhasor gain, VectorPhasor *correlations) {
    VectorPhasor heard[CPM_MAX_SAMPLES];
    for (size_t n = 0; n < samples; n++) {
        heard[n] = (VectorPhasor){rows[2 * n] * gain.real + rows[2 * n + 1] * gain.imaginary,
                                  rows[2 * n + 1] * gain.real - rows[2 * n] * gain.imaginary};
    }
    const size_t patterns = modulation->histories * modulation->symbols;
    const cf32 *shape = modulation->shapes;
    vf peak = {0};
    for (size_t pattern = 0; pattern < patterns; pattern++, shape += samples) {
        vf real = {0};
        vf imaginary = {0};
        for (size_t n = 0; n < samples; n++) {
            real = real + heard[n].real * crealf(shape[n]) + heard[n].imaginary * cimagf(shape[n]);
            imaginary = imaginary + heard[n].imaginary * crealf(shape[n]) -
                        heard[n].real * cimagf(shape[n]);
        }
        correlations[pattern] = (VectorPhasor){real, imaginary};
        peak = vf_max(peak, real * real + imaginary * imaginary);
    }
    return vf_sqrt(peak);
}

VECTOR_INLINE vu32 half_float(VectorPhasor correlation, cf32 turn, vf offset) {
    const vf exponent =
        offset + correlation.real * crealf(turn) + correlation.imaginary * cimagf(turn);
    return (vu32)vf_max(exponent, vf_splat(SMALLEST));
}

VECTOR_INLINE void weigh_step(const CpmDetector *self, size_t symbols, size_t samples, size_t step,
                              VectorPhasor gain) {
    const CpmModulation *modulation = &self->format->modulation;
    const size_t histories = modulation->histories;
    const uint16_t *entry = self->entries;
    vu32 *branches = (vu32 *)self->branches + step * modulation->states * symbols / 2;
    VectorPhasor correlations[CPM_MAX_HISTORIES * CPM_MAX_SYMBOLS];
    const vf *rows = (const vf *)self->samples + 2 * step * samples;
    const vf offset = LARGEST - correlate(modulation, samples, rows, gain, correlations);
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
    VectorPhasor gain = {0};
    for (size_t step = 0; step < self->lane_steps; step++) {
        for (size_t lane = 0; step % CPM_STRETCH_SYMBOLS == 0 && lane < VF_LANES; lane++) {
            const cf32 own = gains[lane * self->lane_stretches + step / CPM_STRETCH_SYMBOLS];
            gain.real[lane] = scale * crealf(own);
            gain.imaginary[lane] = scale * cimagf(own);
        }
        weigh_step(self, symbols, samples, step, gain);
    }
}

void SIMD_KERNEL(cpm_weigh)(CpmDetector *self, const cf32 *gains, float scale) {
    const CpmModulation *modulation = &self->format->modulation;
    const float to_halves = scale * OCTAVE * (float)M_LOG2E;
    if (modulation->symbols == 4 && modulation->samples == 2) {
        weigh(self, 4, 2, gains, to_halves);
    } else if (modulation->symbols == 8 && modulation->samples == 3) {
        weigh(self, 8, 3, gains, to_halves);
    } else {
        weigh(self, modulation->symbols, modulation->samples, gains, to_halves);
    }
}
