// In one symbol's time the signal is a product X·Z·Y of phasors: X of the symbol whose pulse is
// ending, Y of the one whose pulse is starting, and Z of the rest. With x and y for their means,
//   X·Y = x·Y + (X - x)·y + (X - x)·(Y - y)
// The first term needs no oldest symbol, and the second no newest, so it joins the branch before.
// The third is left out where it is small. A constant envelope makes the branch metric linear in
// the signal, so pulses that overlap need no term for their interference.
#include "waveform/sccpm/pulse_bank.h"

#include "dsp/samples.h"

// Of the signal's power. At the SNRs of these links it costs under 0.01 dB.
#define LARGEST_REMAINDER 5e-4

// x, `time` symbols into the last of its pulse.
static double mean_tail(const CpmModulation *modulation, double time) {
    return cpm_mean_phasor(modulation,
                           cpm_phase_pulse(modulation, time + modulation->length - 1) - 0.5);
}

// y
static double mean_head(const CpmModulation *modulation, double time) {
    return cpm_mean_phasor(modulation, cpm_phase_pulse(modulation, time));
}

// The mean power of (X - x)·(Y - y).
static double remainder_power(const CpmModulation *modulation) {
    double sum = 0.0;
    for (size_t n = 0; n < modulation->samples; n++) {
        const double time = (double)n / (double)modulation->samples;
        sum += (1.0 - pow(mean_tail(modulation, time), 2.0)) *
               (1.0 - pow(mean_head(modulation, time), 2.0));
    }
    return sum / (double)modulation->samples;
}

// `symbols` holds `width` of them. Sample 0 is at the start of the newest.
static cf32 pulse_sample(const CpmModulation *modulation, unsigned width, size_t symbols,
                         size_t sample) {
    const double time = (double)sample / (double)modulation->samples;
    cf32 newer = 1.0f;
    for (unsigned age = 0; age + 1 < width; age++, symbols /= modulation->symbols) {
        newer *= phasor(cpm_phase(modulation, symbols % modulation->symbols,
                                  cpm_phase_pulse(modulation, time + age)));
    }
    const cf32 oldest =
        phasor(cpm_phase(modulation, symbols, cpm_phase_pulse(modulation, time + width - 1) - 0.5));
    if (sample <= modulation->samples) {
        const double before = width < modulation->length ? mean_tail(modulation, time) : 1.0;
        return newer * oldest * (float)before;
    }
    return newer * (oldest - (float)mean_tail(modulation, time - 1.0)) *
           (float)mean_head(modulation, time - 1.0);
}

// `symbols` holds the L + 1 that a reduced pulse overlaps, the newest lowest.
static float shortfall_of(const CpmPulseBank *self, const CpmModulation *modulation,
                          size_t symbols) {
    cf32 signal[CPM_MAX_SPAN];
    for (size_t n = 0; n < self->span; n++) {
        const double time = (double)(n + 1) / (double)modulation->samples - 1.0;
        double phase = 0.0;
        size_t rest = symbols;
        for (unsigned age = 0; age <= modulation->length; age++, rest /= modulation->symbols) {
            const double in_state = age + 1 < modulation->length ? 0.0 : 0.5;
            phase += cpm_phase(modulation, rest % modulation->symbols,
                               cpm_phase_pulse(modulation, time + age) - in_state);
        }
        signal[n] = phasor(phase);
    }
    const size_t patterns = cpm_patterns(self->shape);
    const size_t sent = symbols / modulation->symbols % patterns;
    float peak = 0.0f;
    float own = 0.0f;
    for (size_t pattern = 0; pattern < patterns; pattern++) {
        const cf32 match =
            samples_correlate(signal, self->pulses + pattern * self->span, self->span);
        peak = fmaxf(peak, power_of(match));
        own = cpm_pattern_symbols(self->shape, pattern) == sent ? crealf(match) : own;
    }
    return (sqrtf(peak) - own) / (float)modulation->samples;
}

bool cpm_pulse_bank_init(CpmPulseBank *self, Arena *arena, const CpmModulation *modulation,
                         Error *error) {
    // A rectangular pulse's remainder is small only with a small h, and then so is the distance
    // between paths: leaving it out would cost several dB.
    const bool reduced = modulation->length > 1 && !modulation->rectangular &&
                         remainder_power(modulation) < LARGEST_REMAINDER;
    const unsigned width = modulation->length - reduced;
    *self = (CpmPulseBank){
        .shape = {modulation->symbols, modulation->phases,
                  (size_t)1 << modulation->symbol_bits * (width - 1)},
        .span = reduced ? 2 * modulation->samples - 1 : modulation->samples,
    };
    self->pulses = ARENA_NEW(arena, cf32, cpm_patterns(self->shape) * self->span);
    if (!arena_ok(arena, error)) {
        return false;
    }
    // The tilted phase counts from symbol 0, and the pulses from the middle of the alphabet.
    const double rise = 0.25 * (modulation->length - 1) - 0.5 * (1 + reduced);
    for (size_t n = 0; n < self->span; n++) {
        self->axes[n] = phasor(modulation->tilt * (double)(n + 1) - cpm_phase(modulation, 0, rise));
        for (size_t pattern = 0; pattern < cpm_patterns(self->shape); pattern++) {
            self->pulses[pattern * self->span + n] =
                pulse_sample(modulation, width, cpm_pattern_symbols(self->shape, pattern), n + 1);
        }
    }
    const size_t sequences = reduced ? (size_t)1 << modulation->symbol_bits * (width + 2) : 0;
    for (size_t symbols = 0; symbols < sequences; symbols++) {
        self->shortfall = fmaxf(self->shortfall, shortfall_of(self, modulation, symbols));
    }
    return true;
}
