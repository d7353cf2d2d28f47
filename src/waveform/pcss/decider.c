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
#define MAX_EXPONENT 30.0f

typedef struct PcDecider {
    const PcFormat *format;
    Pulse *pulse;
    cf32 padded[PADDED], shaped[PADDED];
    cf32 chips[PADDED / 2];
} PcDecider;

// Replaces a symbol's chips by their means, and returns the sum of the coefficients' variances.
static float decide_symbol(const PcFormat *format, size_t first, float precision, cf32 *chips) {
    const PcAlphabet *alphabet = &format->alphabet;
    const size_t count = alphabet->sequences;
    const float odds = 2.0f * (float)(count - alphabet->chosen) / (float)alphabet->chosen;
    float outputs[PC_MAX_SEQUENCES] = {0};
    float means[PC_MAX_SEQUENCES] = {0};
    for (size_t chip = 0; chip < count; chip++) {
        const float value = crealf(chips[chip] * format->descrambler[first + chip]) / (float)count;
        for (size_t row = 0; row < count; row++) {
            outputs[row] += alphabet->hadamard[row][chip] * value;
        }
    }
    float variance = 0.0f;
    for (size_t row = 0; row < count; row++) {
        const float size = fabsf(outputs[row]) * precision;
        const float opposite = expf(-MIN(2.0f * size, MAX_EXPONENT));
        const float exponent = 0.5f * precision - size;
        const float absent = odds * expf(CLAMP(exponent, -MAX_EXPONENT, MAX_EXPONENT));
        const float share = 1.0f / (1.0f + opposite + absent);
        const float mean = copysignf((1.0f - opposite) * share, outputs[row]);
        variance += (1.0f + opposite) * share - mean * mean;
        for (size_t chip = 0; chip < count; chip++) {
            means[chip] += mean * alphabet->hadamard[row][chip];
        }
    }
    for (size_t chip = 0; chip < count; chip++) {
        chips[chip] = means[chip] * format->scrambler[first + chip];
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
    float variance = 0.0f;
    for (size_t i = 0; i < symbols; i++) {
        const float own =
            decide_symbol(format, (first + i) * length, precision, self->chips + i * length);
        variance += i > 0 && i + 1 < symbols ? own : 0.0f; // the two at the ends are cut
    }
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
    EqualiserSetup setup = {
        .enabled = format->equalises,
        .slot_samples = format->slot_samples,
        .window = WINDOW,
        .symmetry = 2,
        .spots = 1,
        .sure_snr = SURE_SNR * (float)alphabet->chosen / (float)alphabet->sequences,
        .decide = decide,
        .context = self,
    };
    for (size_t lag = 0; lag < SIGNAL_LAGS; lag++) {
        setup.correlation[lag] = raised_cosine(0.5 * (double)lag, format->roll_off);
    }
    return equaliser_create(arena, &setup, error);
}
