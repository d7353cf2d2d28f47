// MSK as a linear modulation: s(t) = Σ a_k·j^k·cos(π(t - k)/2) over |t - k| < 1, for a = ±1. Its
// envelope is constant, and neighbours meet a symbol only in quadrature, so it has BPSK's BER.
#include "waveform/linear/shaper.h"

static const cf32 quarter_turns[] = {1.0f, I, -1.0f, -I};

// The half sine, a quarter and three quarters of a bit from its peak. Sampled there, it has no
// power at half the sample rate.
#define NEAR 0.92387953f
#define FAR 0.38268343f

// One more symbol at each end keeps the envelope at 1.
static cf32 msk_peak(const LinearFormat *format, const cf32 *symbols, size_t place) {
    const bool is_edge = place == 0 || place > format->symbols;
    return (is_edge ? 1.0f : crealf(symbols[place - 1])) * quarter_turns[place % 4];
}

void linear_shape(const LinearFormat *format, Pulse *pulse, const cf32 *symbols, cf32 *slot) {
    if (!format->is_msk) {
        pulse_shape(pulse, symbols, format->symbols, slot);
        return;
    }
    for (size_t place = 0; place < format->symbols + 2; place++) {
        const cf32 peak = msk_peak(format, symbols, place);
        const cf32 next = msk_peak(format, symbols, place + 1);
        slot[2 * place] = NEAR * peak + FAR * next;
        slot[2 * place + 1] = FAR * peak + NEAR * next;
    }
}

void linear_match(const LinearFormat *format, Pulse *pulse, const cf32 *slot, cf32 *symbols) {
    if (!format->is_msk) {
        pulse_match(pulse, slot + format->first_peak, format->symbols, symbols);
        return;
    }
    for (size_t place = 1; place <= format->symbols; place++) {
        const cf32 *after = slot + 2 * place;
        const cf32 sum = NEAR * (after[-1] + after[0]) + FAR * (after[-2] + after[1]);
        symbols[place - 1] = 0.5f * sum * conjf(quarter_turns[place % 4]);
    }
}
