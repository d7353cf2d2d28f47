// Each axis is decided by itself. Between two levels 2d apart, with their threshold at t,
//   LLR = 4d·(Re(conj(h)·y) - t·|h|²)/N
// 16-QAM's LLRs are the max-log ones, whose signs are those of the nearest point.
#include "waveform/linear/constellation.h"

Constellation constellation_of(unsigned bits) {
    return (Constellation){bits, 1.0f / sqrtf(bits == 4 ? 10.0f : (float)bits)};
}

double constellation_crest(Constellation self) {
    return self.bits == 4 ? 3.0 * M_SQRT2 * self.step : 1.0;
}

static float level(Constellation self, const uint8_t *bits, size_t axis) {
    const int size = self.bits == 4 ? 1 + 2 * bits[2 + axis] : 1;
    return self.step * (float)((1 - 2 * bits[axis]) * size);
}

cf32 constellation_map(Constellation self, const uint8_t *bits) {
    return make_complex(level(self, bits, 0), self.bits > 1 ? level(self, bits, 1) : 0.0f);
}

void constellation_llrs(Constellation self, Observation seen, float *llrs) {
    const float parts[] = {crealf(seen.matched), cimagf(seen.matched)};
    const float outer_threshold = 8.0f * self.step * self.step * seen.snr;
    for (size_t axis = 0; axis < MIN(self.bits, 2u); axis++) {
        llrs[axis] = 4.0f * self.step * parts[axis];
        if (self.bits == 4) {
            const float beyond = fabsf(llrs[axis]) - outer_threshold;
            llrs[2 + axis] = -beyond;
            llrs[axis] += copysignf(MAX(beyond, 0.0f), llrs[axis]);
        }
    }
}

// tanh(llr/2) within 0.025, by Padé's approximation.
static inline float soft_sign(float llr) {
    const float x = CLAMP(0.5f * llr, -3.0f, 3.0f);
    return x * (27.0f + x * x) / (27.0f + 9.0f * x * x);
}

// A level is the sum of its signs against each threshold.
static inline float expect_level(Constellation self, float part, float snr, float *power) {
    const float llr = 4.0f * self.step * part;
    float steps = soft_sign(llr);
    float squared_steps = 1.0f;
    if (self.bits == 4) {
        const float outer_threshold = 8.0f * self.step * self.step * snr;
        const float above = soft_sign(llr - outer_threshold);
        const float below = soft_sign(llr + outer_threshold);
        steps += above + below;
        squared_steps += 4.0f * (2.0f + above - below);
    }
    *power += squared_steps * self.step * self.step;
    return steps * self.step;
}

SoftRun constellation_expect(Constellation self, const ObservedRun *seen) {
    SoftRun soft = {0};
    for (size_t axis = 0; axis < MIN(self.bits, 2u); axis++) {
        for (size_t i = 0; i < SYMBOL_RUN; i++) {
            soft.mean[axis][i] =
                expect_level(self, seen->matched[axis][i], seen->snr[i], &soft.power[i]);
        }
    }
    return soft;
}
