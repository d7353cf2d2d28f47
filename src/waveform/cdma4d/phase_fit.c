// Soft-decision-directed phase estimation, by Fisher scoring. A pair of LLRs u = a + j·b has the
// score  g = (b·tanh(a/2) − a·tanh(b/2)) / 2  for its phase, and the slot is turned back by
//   φ(t) = Σ g / (I + Σ g²) + t · Σ t·g / (I + Σ t²·g²),
// where t has unit mean square over the slot, and I = 2·E/N0 is what the pilots already told.
#include "waveform/cdma4d/phase_fit.h"

#include "dsp/samples.h"

enum {
    MOST_STEPS = 3,
    RUN = 16, // values that are summed side by side, so that the compiler uses vectors
};

#define SETTLED 4.0f // a squared step of this many variances needs no other after it

typedef struct Scores {
    float level, slope;
    float level_information, slope_information;
} Scores;

// Within 0.03 of tanh(llr/2).
static float soft_bit(float llr) {
    const float square = 0.25f * llr * llr;
    const float odd = 0.5f * llr * (1.0f + 0.2f * square);
    return odd / sqrtf(1.0f + odd * odd);
}

static Scores score(const cf32 *llrs, size_t count) {
    const float time_step = sqrtf(12.0f) / (float)count;
    float sums[4][RUN] = {0};
    for (size_t first = 0; first + RUN <= count; first += RUN) {
        const float *parts = (const float *)(llrs + first);
        const float start = time_step * ((float)first - 0.5f * (float)(count - 1));
        for (int i = 0; i < RUN; i++) {
            const float a = parts[2 * i];
            const float b = parts[2 * i + 1];
            const float g = 0.5f * (b * soft_bit(a) - a * soft_bit(b));
            const float timed = g * (start + time_step * (float)i);
            sums[0][i] += g;
            sums[1][i] += timed;
            sums[2][i] += g * g;
            sums[3][i] += timed * timed;
        }
    }
    Scores total = {0};
    for (size_t i = 0; i < RUN; i++) {
        total.level += sums[0][i];
        total.slope += sums[1][i];
        total.level_information += sums[2][i];
        total.slope_information += sums[3][i];
    }
    return total;
}

void c4_fit_phase(const C4Format *format, float pilot_snr, cf32 *llrs) {
    const size_t count = 2 * format->data_symbols;
    const float known = 2.0f * pilot_snr + 1.0f;
    float level_so_far = 0.0f;
    float slope_so_far = 0.0f;
    for (unsigned step = 0; step < MOST_STEPS; step++) {
        const Scores s = score(llrs, count);
        const float level = (s.level - known * level_so_far) / (known + s.level_information);
        const float slope = (s.slope - known * slope_so_far) / (known + s.slope_information);
        const double frequency = -slope * sqrt(12.0) / (double)count / TWO_PI;
        const double phase = -level / TWO_PI - frequency * 0.5 * (double)(count - 1);
        if (!isfinite(phase)) {
            return;
        }
        samples_mix(llrs, llrs, count,
                    &(Mixing){.gain = 1.0f, .phase = phase, .frequency = frequency});
        level_so_far += level;
        slope_so_far += slope;
        const float moved = (level * level + slope * slope) * s.level_information;
        if (moved < SETTLED) {
            return;
        }
    }
}
