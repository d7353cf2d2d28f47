// Branch metrics from the matched filters. For samples r, a gain g and a branch's signal s,
//   γ = exp(2·Re(Σ r·conj(g·s))/N0)
// which is P_i(c) in eqs. 3 to 6 of Ning and Fu. The upper half of a float is, within 3%, a
// straight line in the float's logarithm, so the exponent only needs scaling and rounding.
#include "waveform/sccpm/detector_vectors.h"

#define OCTAVE 128.0f                           // a factor of 2, in the upper half of a float
#define LARGEST (12582912.0f + 127.0f * OCTAVE) // 1.5·2^23 leaves an integer in the low bits
#define SMALLEST (LARGEST - 30.0f * OCTAVE)     // about APP_FLOOR

// The half float, in the low bits.
VECTOR_INLINE vu32 likelihood(const vu32 *match, VectorPhasor rotation, vf offset) {
    const vf exponent =
        offset + half_float(match, 0) * rotation.real + half_float(match, 1) * rotation.imaginary;
    return (vu32)vf_max(exponent, vf_splat(SMALLEST));
}

// Each lane's gain, times the phasor of each θ.
static void rotate_gains(const CpmDetector *self, const cf32 *gains, float scale,
                         VectorPhasor *rotations) {
    const CpmModulation *modulation = &self->layout->modulation;
    VectorPhasor gain = {0};
    for (size_t lane = 0; lane < VF_LANES; lane++) {
        gain.real[lane] = crealf(gains[lane * self->lane_subblocks]);
        gain.imaginary[lane] = cimagf(gains[lane * self->lane_subblocks]);
    }
    for (size_t phase = 0; phase < modulation->phases; phase++) {
        const cf32 turn = scale * modulation->state_phasors[phase];
        rotations[phase] = (VectorPhasor){gain.real * crealf(turn) - gain.imaginary * cimagf(turn),
                                          gain.real * cimagf(turn) + gain.imaginary * crealf(turn)};
    }
}

VECTOR_INLINE void slot_metrics(CpmShape shape, CpmDetector *self, const cf32 *gains, float scale) {
    const size_t patterns = cpm_patterns(shape);
    const vu32 *matches = (const vu32 *)self->matches;
    const vf *peaks = (const vf *)self->peaks;
    vu32 *words = (vu32 *)self->branches;
    VectorPhasor rotations[CPM_MAX_PHASES] = {0};
    for (size_t step = 0, steps = self->segments.steps; step < steps; step++) {
        if (step % CPM_SUBBLOCK_SYMBOLS == 0) {
            rotate_gains(self, gains + step / CPM_SUBBLOCK_SYMBOLS, scale, rotations);
        }
        const vf offset = LARGEST - scale * peaks[step];
        for (size_t pair = 0; pair < patterns / 2; pair++, matches += 2) {
            const vu32 both[] = {matches[0], matches[1]};
            for (size_t phase = 0; phase < shape.phases; phase++) {
                words[phase * patterns / 2 + pair] =
                    likelihood(both, rotations[phase], offset) << 16 |
                    (likelihood(both + 1, rotations[phase], offset) & 0xFFFF);
            }
        }
        words += shape.phases * patterns / 2;
    }
}

void SIMD_KERNEL(cpm_branch_metrics)(CpmDetector *self, const cf32 *gains, float scale) {
    WITH_SHAPE(self->bank.shape, slot_metrics, self, gains, scale * OCTAVE * (float)M_LOG2E);
}
