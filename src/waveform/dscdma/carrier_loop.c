// liquid-dsp's second-order PLL (nco_crcf) on short sums B of pilot symbols. Its phase detector is
// Im(B·exp(−jθ))/A, for the pilot's amplitude A, which stays linear in the noise. The loop's phase
// gives a frequency for each stretch of the slot, and their line gives carrier offset and drift.
#include "waveform/dscdma/carrier_loop.h"

#include <liquid/liquid.h>

#include "dsp/line_fit.h"

enum {
    SUMS_A_BLOCK = 2,
    STRETCHES = 8,
    LEAST_STRETCH_SUMS = 4,
    PULL_IN_SUMS = 48, // at the slot's start, which the loop first runs through backwards
};

// The loop corrects this share of a phase error in each step, and the frequency by its square. That
// leaves a phase variance of about gain / (2·SNR of a sum).
#define PHASE_VARIANCE 0.03
#define LEAST_GAIN 0.04
#define MOST_GAIN 0.5
#define FADING 0.3 // variance of a path's power, over its squared mean; Rayleigh has 1
#define LOCKED 0.7 // the mean in-phase part, over the amplitude

struct DsCarrierLoop {
    const DsFormat *format;
    nco_crcf oscillator;
    size_t sum_symbols, stretch_sums;
    cf32 *sums; // over the amplitude
};

static void release_oscillator(void *oscillator) {
    nco_crcf_destroy(oscillator);
}

DsCarrierLoop *ds_carrier_loop_create(Arena *arena, const DsFormat *format, Error *error) {
    const size_t sum_symbols = format->block_symbols / SUMS_A_BLOCK;
    const size_t stretch_sums = format->symbols / sum_symbols / STRETCHES;
    DsCarrierLoop *self = ARENA_NEW(arena, DsCarrierLoop, 1);
    const DsCarrierLoop made = {
        .format = format,
        .oscillator = arena_defer(arena, release_oscillator, nco_crcf_create(LIQUID_NCO)),
        .sum_symbols = sum_symbols,
        .stretch_sums = stretch_sums,
        .sums = ARENA_NEW(arena, cf32, stretch_sums * STRETCHES),
    };
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = made;
    return self;
}

static void add_pilots(DsCarrierLoop *self, const DsFingers *fingers) {
    const float scale = 1.0f / ((float)self->sum_symbols * sqrtf(fingers->at[0].power));
    for (size_t i = 0; i < STRETCHES * self->stretch_sums; i++) {
        cf32 sum = 0.0f;
        for (size_t s = 0; s < self->sum_symbols; s++) {
            sum += fingers->pilots[i * self->sum_symbols + s];
        }
        self->sums[i] = scale * sum;
    }
}

// Returns the sum as the loop sees it.
static cf32 step(DsCarrierLoop *self, cf32 sum) {
    cf32 mixed = 0.0f;
    nco_crcf_mix_down(self->oscillator, sum, &mixed);
    nco_crcf_pll_step(self->oscillator, CLAMP(cimagf(mixed), -3.0f, 3.0f));
    nco_crcf_step(self->oscillator);
    return mixed;
}

// The bandwidth follows the pilot's SNR. The loop arrives at the first sum already settled.
static void pull_in(DsCarrierLoop *self, const DsFinger *finger, double cycles_a_sum) {
    const double snr =
        (double)self->sum_symbols * self->format->pilot_gain * finger->power / finger->noise;
    const double gain = CLAMP(2.0 * PHASE_VARIANCE * snr, LEAST_GAIN, MOST_GAIN);
    const size_t count = MIN(PULL_IN_SUMS, 2 * self->stretch_sums);
    cf32 start = 0.0f;
    for (size_t back = 0; back < LEAST_STRETCH_SUMS; back++) {
        start += self->sums[count - 1 - back] * phasor(cycles_a_sum * (double)back);
    }
    nco_crcf_reset(self->oscillator);
    nco_crcf_pll_set_bandwidth(self->oscillator, (float)(gain * gain));
    nco_crcf_set_phase(self->oscillator, cargf(start));
    nco_crcf_set_frequency(self->oscillator, (float)(-TWO_PI * cycles_a_sum));
    for (size_t i = count - 1; i > 0; i--) {
        step(self, self->sums[i]);
    }
    nco_crcf_set_frequency(self->oscillator, -nco_crcf_get_frequency(self->oscillator));
}

// The cycles that the loop turns in a stretch. Adds the in-phase parts to `in_phase`.
static double follow(DsCarrierLoop *self, const cf32 *sums, double *in_phase) {
    double cycles = 0.0;
    float before = nco_crcf_get_phase(self->oscillator);
    for (size_t i = 0; i < self->stretch_sums; i++) {
        *in_phase += crealf(step(self, sums[i]));
        const float after = nco_crcf_get_phase(self->oscillator);
        const double turn = (after - before) / TWO_PI;
        cycles += turn - rint(turn);
        before = after;
    }
    return cycles;
}

// Starts at `guess`, in cycles a sample. Returns whether the loop held its lock.
static bool run_loop(DsCarrierLoop *self, const DsFinger *finger, double guess, LineFit *fit) {
    const double sum_samples = (double)(self->sum_symbols * self->format->symbol_samples);
    const double samples = (double)self->stretch_sums * sum_samples;
    pull_in(self, finger, guess * sum_samples);
    double frequencies[STRETCHES];
    double in_phase = 0.0;
    for (size_t i = 0; i < STRETCHES; i++) {
        frequencies[i] = follow(self, self->sums + i * self->stretch_sums, &in_phase) / samples;
    }
    *fit = line_fit(frequencies, STRETCHES, STRETCHES * DS_LEAST_FREQUENCY_VARIANCE);
    fit->slope = (Measurement){fit->slope.value / samples, fit->slope.variance / pow(samples, 2.0)};
    return in_phase > LOCKED * (double)(STRETCHES * self->stretch_sums);
}

// The mean product of neighbouring sums' powers is the squared mean power, unless the path fades.
static bool fades(const DsCarrierLoop *self) {
    const size_t count = STRETCHES * self->stretch_sums;
    double mean = 0.0;
    double products = 0.0;
    for (size_t i = 1; i < count; i++) {
        mean += power_of(self->sums[i]);
        products += power_of(self->sums[i]) * power_of(self->sums[i - 1]);
    }
    return products / (double)(count - 1) - pow(mean / (double)(count - 1), 2.0) > FADING;
}

void ds_carrier_loop_run(DsCarrierLoop *self, const DsFingers *fingers, SlotReport *report) {
    if (self->stretch_sums < LEAST_STRETCH_SUMS) {
        return;
    }
    add_pilots(self, fingers);
    const Measurement coarse = report->frequency;
    LineFit fit;
    const bool locked = run_loop(self, &fingers->at[0], 0.0, &fit) ||
                        run_loop(self, &fingers->at[0], coarse.value, &fit);
    const bool coarse_is_better =
        coarse.variance > 0.0 && (!locked || coarse.variance < fit.middle.variance);
    if (!coarse_is_better || (fingers->count == 1 && !fades(self))) {
        report->frequency = locked ? fit.middle : (Measurement){0};
    }
    report->drift = locked ? fit.slope : (Measurement){0};
}
