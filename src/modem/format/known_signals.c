#include "modem/format/known_signals.h"

#include "dsp/random.h"
#include "dsp/samples.h"
#include "modem/format/burst.h"

// The slope of (late - early) / prompt against delay, from the half-sine pulse's autocorrelation.
#define GATE_SLOPE 0.94

cf32 chirp_sample(size_t chirp_samples, ptrdiff_t n) {
    const double time = (double)n;
    return phasor(0.5 * CHIRP_BANDWIDTH * time * (time / (double)chirp_samples - 1.0));
}

static float rising_amplitude(ptrdiff_t n) {
    return 0.5f - 0.5f * crealf(phasor(0.5 * ((double)n + 0.5) / RAMP_SAMPLES));
}

void ramp_up(size_t chirp_samples, cf32 *out) {
    for (ptrdiff_t n = 0; n < RAMP_SAMPLES; n++) {
        out[n] = rising_amplitude(n) * chirp_sample(chirp_samples, n - RAMP_SAMPLES);
    }
}

void ramp_down(size_t chirp_samples, cf32 *out) {
    for (ptrdiff_t n = 0; n < RAMP_SAMPLES; n++) {
        out[n] = rising_amplitude(RAMP_SAMPLES - 1 - n) * chirp_sample(chirp_samples, n);
    }
}

void msk_cover(CoverSeed seed, cf32 *chips, size_t count) {
    const cf32 quarter_turns[] = {1.0f, make_complex(0.0f, 1.0f), -1.0f, make_complex(0.0f, -1.0f)};
    Random random = {random_derive(seed, count)};
    for (size_t i = 0; i < count; i++) {
        const size_t half_turns = random_next(&random) >> 63 & (i > 0);
        chips[i] = quarter_turns[(i + 2 * half_turns) % 4];
    }
}

void msk_modulate(const cf32 *chips, size_t count, cf32 *out) {
    for (size_t i = 0; i + 1 < count; i++) {
        out[2 * i] = chips[i];
        out[2 * i + 1] = (float)M_SQRT1_2 * (chips[i] + chips[i + 1]);
    }
    out[2 * count - 2] = chips[count - 1];
    out[2 * count - 1] = (float)M_SQRT1_2 * (chips[count - 1] + 1.0f);
}

void msk_filter(const cf32 *samples, cf32 *out, size_t count) {
    static const float half_sine[] = {(float)M_SQRT1_2, 1.0f, (float)M_SQRT1_2};
    samples_filter(samples - 1, out, count, half_sine, COUNT_OF(half_sine));
}

Gates msk_gates(const cf32 *samples, const cf32 *known, size_t count) {
    cf32 sums[3];
    samples_correlate_lags(samples - 1, known, count, (Lags){COUNT_OF(sums), 1}, sums);
    return (Gates){sums[0], sums[1], sums[2]};
}

double msk_delay(Gates gates) {
    const double imbalance = crealf((gates.late - gates.early) * conjf(gates.prompt));
    const double delay = imbalance / (GATE_SLOPE * power_of(gates.prompt) + 1e-30);
    return CLAMP(delay, -1.0, 1.0);
}

// One path on time gives early and late gates of 1/√2 of the prompt, in phase with it.
double msk_distortion(Gates gates) {
    const cf32 inverse = conjf(gates.prompt) / (power_of(gates.prompt) + 1e-30f);
    const float skew = cimagf((gates.late - gates.early) * inverse);
    return skew * skew + power_of((gates.late + gates.early) * inverse - (float)M_SQRT2);
}
