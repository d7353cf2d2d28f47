// The mean of each sequence's coefficient x, from its correlator output z with noise σ². The
// sequences are taken to be independent, each sent with probability r/M:
//   E[x] = sinh(z/σ²) / (cosh(z/σ²) + (M - r)/r·exp(1/(2σ²)))
// The means are then spread, scrambled and shaped as the modulator would.
#include "waveform/pcss/decider.h"

#include <string.h>

#include "dsp/pulse.h"

enum {
    WINDOW = 512,
    PADDING = 2 * (PC_MAX_SEQUENCES + PULSE_DELAY + 1), // for the symbols across a window's ends
    PADDED = WINDOW + 2 * PADDING,
};

#define SURE_SNR 12.0f // times r/M
#define LEAST_EXPONENT (-20.0f)

typedef struct PcDecider {
    const PcFormat *format;
    Pulse *pulse;
    float correlators[PC_MAX_SEQUENCES][PC_MAX_SEQUENCES]; // by chip and sequence
    cf32 padded[PADDED], shaped[PADDED];
    cf32 chips[PADDED / 2];
} PcDecider;

// e^x for x up to 0, as (1 + x/64)^64: near enough for a decision, and the compiler vectorises it.
static inline float rough_exp(float x) {
    float power = 1.0f + MAX(x, LEAST_EXPONENT) / 64.0f;
    for (int squarings = 0; squarings < 6; squarings++) {
        power *= power;
    }
    return power;
}

static inline void multiply(const float matrix[][PC_MAX_SEQUENCES], size_t count, const float *in,
                            float *out) {
    float sums[PC_MAX_SEQUENCES] = {0};
    for (size_t row = 0; row < count; row++) {
#pragma GCC unroll 4
        for (size_t column = 0; column < PC_MAX_SEQUENCES; column++) {
            sums[column] += in[row] * matrix[row][column];
        }
    }
    memcpy(out, sums, count * sizeof *out);
}

// Replaces correlator outputs by the coefficients' means, and returns the sum of their variances.
static float find_means(const PcAlphabet *alphabet, float precision, size_t count, float *values) {
    const float odds =
        2.0f * (float)(alphabet->sequences - alphabet->chosen) / (float)alphabet->chosen;
    float variances[PADDED / 2];
    for (size_t i = 0; i < count; i++) {
        const float size = fabsf(values[i]) * precision;
        const float largest = MAX(size, 0.5f * precision);
        const float same = rough_exp(size - largest);
        const float opposite = rough_exp(-size - largest);
        const float share = 1.0f / (same + opposite + odds * rough_exp(0.5f * precision - largest));
        values[i] = copysignf((same - opposite) * share, values[i]);
        variances[i] = (same + opposite) * share - values[i] * values[i];
    }
    float sum = 0.0f;
    for (size_t i = alphabet->sequences; i + alphabet->sequences < count; i++) {
        sum += variances[i]; // the two symbols at the ends are cut by the window
    }
    return sum;
}

// From the received chips to their means, in place; as find_means.
static float decide_chips(PcDecider *self, size_t first, size_t count, float precision) {
    const PcFormat *format = self->format;
    const PcDecider *tables = self;
    const size_t length = format->alphabet.sequences;
    float values[PADDED / 2];
    for (size_t i = 0; i < count; i++) {
        values[i] = crealf(self->chips[i] * format->descrambler[first + i]);
    }
    for (size_t i = 0; i < count; i += length) {
        multiply(tables->correlators, length, values + i, values + i);
    }
    const float variance = find_means(&format->alphabet, precision, count, values);
    for (size_t i = 0; i < count; i += length) {
        multiply(format->alphabet.hadamard, length, values + i, values + i);
    }
    for (size_t i = 0; i < count; i++) {
        self->chips[i] = values[i] * format->scrambler[first + i];
    }
    return variance;
}

static float decide(void *context, const EqualisedWindow *window, cf32 *expected) {
    PcDecider *self = context;
    const PcFormat *format = self->format;
    const size_t length = format->alphabet.sequences;
    const size_t first = (size_t)MAX(0, window->first - PULSE_DELAY) / (2 * length);
    const size_t last_peak = (size_t)(window->first + WINDOW - PULSE_DELAY);
    const size_t symbols = MIN(format->symbols, divide_up(last_peak, 2 * length)) - first;
    const ptrdiff_t start = PADDING + (ptrdiff_t)(2 * first * length) - window->first;
    const float precision = (float)length / pc_chip_variance(format, window->noise_power);
    memcpy(self->padded + PADDING, window->samples, WINDOW * sizeof *expected);
    pulse_match(self->pulse, self->padded + start + PULSE_DELAY, symbols * length, self->chips);
    const float variance = decide_chips(self, first * length, symbols * length, precision);
    memset(self->shaped, 0, sizeof self->shaped);
    pulse_shape(self->pulse, self->chips, symbols * length, self->shaped + start);
    memcpy(expected, self->shaped + PADDING, WINDOW * sizeof *expected);
    return variance / (float)((MAX(symbols, 3) - 2) * format->alphabet.chosen);
}

// `time` is in chips. The offset keeps it from the two points where the quotient is 0/0.
static float raised_cosine(double time, double roll_off) {
    const double t = time + 1e-6;
    return (float)(sin(M_PI * t) / (M_PI * t) * cos(M_PI * roll_off * t) /
                   (1.0 - pow(2.0 * roll_off * t, 2.0)));
}

Equaliser *pc_equaliser_create(Arena *arena, const PcFormat *format, Error *error) {
    PcDecider *self = ARENA_NEW(arena, PcDecider, 1);
    Pulse *pulse = pulse_create(arena, format->roll_off, error);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->format = format;
    self->pulse = pulse;
    const PcAlphabet *alphabet = &format->alphabet;
    for (size_t chip = 0; chip < alphabet->sequences; chip++) {
        for (size_t row = 0; row < alphabet->sequences; row++) {
            self->correlators[chip][row] =
                alphabet->hadamard[row][chip] / (float)alphabet->sequences;
        }
    }
    EqualiserSetup setup = {
        .enabled = format->equalises,
        .slot_samples = format->slot_samples,
        .window = WINDOW,
        .symmetry = 2,
        .sure_snr = SURE_SNR * (float)alphabet->chosen / (float)alphabet->sequences,
        .decide = decide,
        .context = self,
    };
    for (size_t lag = 0; lag < SIGNAL_LAGS; lag++) {
        setup.correlation[lag] = raised_cosine(0.5 * (double)lag, format->roll_off);
    }
    return equaliser_create(arena, &setup, error);
}
