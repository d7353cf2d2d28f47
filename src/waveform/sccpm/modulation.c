// CPM from tables. For symbols u and the phase pulse q, the signal is exp(j·φ) with
//   φ(t) = 2πh·Σ (2u_i - M + 1)·q(t - i)
// Its bandwidth comes from the autocorrelation of that.
#include "waveform/sccpm/modulation.h"

#include "dsp/samples.h"

enum {
    MAX_PULSE_LENGTH = 3,
    CORRELATION_SYMBOLS = 32, // the signal has forgotten its phase by then
    BISECTIONS = 10,
};

#define WIDEST_BAND 0.8 // the modem's interpolator is flat this far

// clang-format off
const KeySpec cpm_modulation_keys[] = {
    {.name = "cpm.alphabet", .type = KEY_CHOICE, .fallback = "4", .choices = "2|4|8", .on_air = true,
     .help = "Symbols M: binary, quaternary or octal."},
    {.name = "cpm.pulse", .type = KEY_CHOICE, .fallback = "rc", .choices = "rc|rec", .on_air = true,
     .help = "Frequency pulse: raised cosine or rectangular. `rec` of length 1 is CPFSK."},
    {.name = "cpm.length", .type = KEY_INTEGER, .fallback = "2", .min = 1, .max = MAX_PULSE_LENGTH,
     .on_air = true, .help = "Symbols L that the pulse lasts."},
    {.name = "cpm.phases", .type = KEY_INTEGER, .fallback = "4", .min = 2, .max = CPM_MAX_PHASES,
     .on_air = true, .help = "Phase states p. The modulation index h is 1/p."},
    {.name = "cpm.samples", .type = KEY_INTEGER, .fallback = "2", .min = 2, .max = CPM_MAX_SAMPLES,
     .on_air = true, .help = "Samples for each symbol: enough to hold 99% of the power within 80% "
                             "of the sample rate."},
    {0},
};
// clang-format on

double cpm_phase_pulse(const CpmModulation *self, double symbols) {
    const double x = CLAMP(symbols / self->length, 0.0, 1.0);
    return 0.5 * x - (self->rectangular ? 0.0 : cimagf(phasor(x)) / (2.0 * TWO_PI));
}

double cpm_mean_phasor(const CpmModulation *self, double rise) {
    double sum = 0.0;
    for (unsigned amplitude = 1; amplitude < self->symbols; amplitude += 2) {
        sum += crealf(phasor(amplitude * rise / self->phases));
    }
    return 2.0 * sum / self->symbols;
}

// Symbols are independent, so their mean phasors over the lag multiply.
double cpm_autocorrelation(const CpmModulation *self, size_t lag) {
    const double span = (double)lag / (double)self->samples;
    double sum = 0.0;
    for (size_t sample = 0; sample < self->samples; sample++) {
        double product = 1.0;
        for (int age = -(int)span - 1; age < (int)self->length; age++) {
            const double time = age + (double)sample / (double)self->samples;
            product *= cpm_mean_phasor(self, cpm_phase_pulse(self, time + span) -
                                                 cpm_phase_pulse(self, time));
        }
        sum += product;
    }
    return sum / (double)self->samples;
}

typedef struct Autocorrelation {
    double values[CORRELATION_SYMBOLS * CPM_MAX_SAMPLES];
    size_t lags;
} Autocorrelation;

static Autocorrelation autocorrelate(const CpmModulation *self) {
    const double decay =
        cpm_mean_phasor(self, 0.5); // for each symbol, once whole pulses fit the lag
    Autocorrelation correlation = {.lags = CORRELATION_SYMBOLS * self->samples};
    for (size_t lag = 0; lag < correlation.lags; lag++) {
        correlation.values[lag] = lag < (self->length + 1) * self->samples
                                      ? cpm_autocorrelation(self, lag)
                                      : decay * correlation.values[lag - self->samples];
    }
    return correlation;
}

static double power_within(const Autocorrelation *correlation, double band) {
    double power = band;
    for (size_t lag = 1; lag < correlation->lags; lag++) {
        const double sine = cimagf(phasor(0.5 * band * (double)lag));
        power += 2.0 * correlation->values[lag] * sine / (M_PI * (double)lag);
    }
    return power;
}

double cpm_power_within(const CpmModulation *self, double band) {
    const Autocorrelation correlation = autocorrelate(self);
    return power_within(&correlation, band);
}

static double occupied_band(const CpmModulation *self) {
    const Autocorrelation correlation = autocorrelate(self);
    double band = 0.5;
    for (int halvings = 2; halvings <= BISECTIONS; halvings++) {
        band += ldexp(power_within(&correlation, band) < 0.99 ? 1.0 : -1.0, -halvings);
    }
    return band;
}

// In cycles, `time` symbols into the newest symbol of `pattern`.
static double pattern_phase(const CpmModulation *self, size_t pattern, double time) {
    double sum = 0.0;
    for (unsigned age = 0; age <= self->memory; age++, pattern /= self->symbols) {
        sum += cpm_phase(self, pattern % self->symbols, cpm_phase_pulse(self, time + age));
    }
    return sum;
}

static void fill_tables(CpmModulation *self) {
    const double start = pattern_phase(self, 0, 0.0);
    for (unsigned phase = 0; phase < self->phases; phase++) {
        self->state_phasors[phase] = phasor((double)phase / self->phases);
    }
    for (size_t n = 0; n < self->samples; n++) {
        const double time = (double)n / (double)self->samples;
        const cf32 axis = phasor(self->tilt * (double)n - start);
        for (size_t pattern = 0; pattern < self->histories * self->symbols; pattern++) {
            self->shapes[pattern * self->samples + n] =
                axis * phasor(pattern_phase(self, pattern, time));
        }
    }
}

bool cpm_modulation_read(CpmModulation *self, Arena *arena, const Settings *settings,
                         Error *error) {
    *self = (CpmModulation){
        .symbol_bits = 1 + settings_choice(settings, "cpm.alphabet"),
        .phases = settings_unsigned(settings, "cpm.phases"),
        .length = settings_unsigned(settings, "cpm.length"),
        .rectangular = settings_choice(settings, "cpm.pulse") == 1,
        .samples = settings_unsigned(settings, "cpm.samples"),
    };
    self->symbols = 1u << self->symbol_bits;
    self->memory = MAX(self->length - 1, 1);
    self->histories = (size_t)1 << self->symbol_bits * self->memory;
    self->states = self->phases * self->histories;
    self->tilt = 0.5 * (self->symbols - 1) / (double)(self->phases * self->samples);
    self->bandwidth = occupied_band(self);
    if (self->bandwidth > WIDEST_BAND) {
        CpmModulation finer = *self;
        while (finer.samples < CPM_MAX_SAMPLES && occupied_band(&finer) > WIDEST_BAND) {
            finer.samples++;
        }
        return settings_refuse(settings, "cpm.samples", error,
                               "this signal is too wide for that; it needs at least %zu",
                               finer.samples);
    }
    self->shapes = ARENA_NEW(arena, cf32, self->histories * self->symbols * self->samples);
    if (!arena_ok(arena, error)) {
        return false;
    }
    fill_tables(self);
    return true;
}

void cpm_modulate(const CpmModulation *self, const uint8_t *symbols, size_t count, cf32 *out) {
    const size_t samples = self->samples;
    const unsigned history_bits = self->symbol_bits * self->memory;
    uint8_t wrapped[CPM_MAX_PHASES + CPM_MAX_SYMBOLS];
    for (unsigned sum = 0; sum < COUNT_OF(wrapped); sum++) {
        wrapped[sum] = (uint8_t)(sum % self->phases);
    }
    size_t history = 0;
    size_t phase = 0;
    for (size_t i = 0; i < count; i++) {
        const size_t pattern = history << self->symbol_bits | symbols[i];
        const cf32 rotation = self->state_phasors[phase];
#pragma GCC unroll 1
        for (size_t n = 0; n < samples; n++) {
            out[i * samples + n] = rotation * self->shapes[pattern * samples + n];
        }
        phase = wrapped[phase + (pattern >> history_bits)];
        history = pattern & (self->histories - 1);
    }
    samples_mix(out, out, count * samples, &(Mixing){.gain = 1.0f, .frequency = -self->tilt});
}
