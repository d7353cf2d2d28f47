// Data-aided estimates. Each Walsh symbol is correlated early, prompt and late. The frequency is
// the peak of the prompts' periodogram, the delay is Re{(late − early)·prompt*}/|prompt|² over the
// gate's slope, and the clock offset is the slope of a weighted line through four such delays.
#include "modem/sync/fine_estimator.h"

#include "dsp/fft.h"
#include "dsp/samples.h"
#include "modem/format/burst.h"
#include "modem/format/known_signals.h"

// The chirps are left out, since they confuse delay with frequency.
enum {
    FREQUENCY_BINS = 256, // the symbols' correlations, padded about five times
    GROUPS = 4,           // stretches that each give a delay
    GROUP_SYMBOLS = WALSH_SYMBOLS / GROUPS,
};

#define DISTORTION_OF_NOISE 3.0 // over E/N0; twice its mean

struct FineEstimator {
    Preamble *preamble;
    size_t symbol_samples;
    Fft *fft;
    cf32 *known;
    cf32 *prompts, *spectrum;
    cf32 *residual, *filtered;
    Gates gates[WALSH_SYMBOLS];
};

FineEstimator *fine_estimator_create(Arena *arena, Preamble *preamble, Error *error) {
    const size_t symbol_samples = 2 * preamble->symbol_chips;
    FineEstimator *self = ARENA_NEW(arena, FineEstimator, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (FineEstimator){
        .preamble = preamble,
        .symbol_samples = symbol_samples,
        .fft = fft_create(arena, FREQUENCY_BINS, FFT_FORWARD, error),
        .known = ARENA_NEW(arena, cf32, PREAMBLE_HEADER_CHIRPS * preamble->chirp_samples),
        .prompts = ARENA_NEW(arena, cf32, FREQUENCY_BINS),
        .spectrum = ARENA_NEW(arena, cf32, FREQUENCY_BINS),
        .residual = ARENA_NEW(arena, cf32, symbol_samples),
        .filtered = ARENA_NEW(arena, cf32, symbol_samples)};
    return arena_ok(arena, error) ? self : NULL;
}

void fine_estimator_expect(FineEstimator *self, const BurstHeader *header) {
    preamble_modulate_with_header(self->preamble, header, self->known);
}

// Through the chip filter, so that it is the density where the signal is.
static double noise_in_symbol(FineEstimator *self, const cf32 *samples, const cf32 *known,
                              cf32 prompt) {
    const size_t count = self->symbol_samples;
    const cf32 gain = prompt / (float)count;
    for (size_t n = 0; n < count; n++) {
        self->residual[n] = samples[n] - gain * known[n];
    }
    msk_filter(self->residual + 1, self->filtered, count - 2);
    return crealf(samples_correlate(self->filtered, self->filtered, count - 2)) /
           (MSK_FILTER_ENERGY * (double)(count - 2));
}

// Fills the gates. Returns the SNR, which each symbol's own gain keeps true under fading.
static double correlate_symbols(FineEstimator *self, const cf32 *samples, double *noise) {
    const double count = (double)self->symbol_samples;
    double signal = 0.0;
    *noise = 1e-20;
    for (size_t s = 0; s < WALSH_SYMBOLS; s++) {
        const size_t start = 2 * self->preamble->chirp_samples + s * self->symbol_samples;
        self->gates[s] = msk_gates(samples + start, self->known + start, self->symbol_samples);
        self->prompts[s] = self->gates[s].prompt;
        signal += power_of(self->prompts[s]) / (count * count) / WALSH_SYMBOLS;
        *noise += noise_in_symbol(self, samples + start, self->known + start, self->prompts[s]) /
                  WALSH_SYMBOLS;
    }
    const double snr = signal / *noise - 1.0 / count;
    return CLAMP(snr, LOWEST_SNR, HIGHEST_SNR);
}

// In cycles a symbol.
static double strongest_frequency(FineEstimator *self) {
    float powers[FREQUENCY_BINS];
    fft_transform(self->fft, self->prompts, self->spectrum);
    samples_power(self->spectrum, powers, FREQUENCY_BINS);
    size_t best = 0;
    for (size_t bin = 1; bin < FREQUENCY_BINS; bin++) {
        best = powers[bin] > powers[best] ? bin : best;
    }
    const double fraction =
        parabola_peak(sqrtf(powers[(best + FREQUENCY_BINS - 1) % FREQUENCY_BINS]),
                      sqrtf(powers[best]), sqrtf(powers[(best + 1) % FREQUENCY_BINS]));
    const double cycles = ((double)best + fraction) / FREQUENCY_BINS;
    return cycles - rint(cycles);
}

static Gates sum_group(const FineEstimator *self, size_t group, double cycles_per_symbol) {
    Gates sum = {0};
    for (size_t s = group * GROUP_SYMBOLS; s < (group + 1) * GROUP_SYMBOLS; s++) {
        const cf32 turn = phasor(-cycles_per_symbol * ((double)s - 0.5 * (WALSH_SYMBOLS - 1)));
        sum.early += turn * self->gates[s].early;
        sum.prompt += turn * self->gates[s].prompt;
        sum.late += turn * self->gates[s].late;
    }
    return sum;
}

// Paths within a chip or two pull the gates about as they fade. They distort the gates' shape by
// about as much, and that can be seen.
static double multipath_variance(const Gates *groups, double group_noise) {
    double excess = 0.0;
    for (size_t group = 0; group < GROUPS; group++) {
        const double noise = group_noise / (power_of(groups[group].prompt) + group_noise);
        excess += (MIN(msk_distortion(groups[group]), 1.0) - DISTORTION_OF_NOISE * noise) / GROUPS;
    }
    return MAX(excess, 0.0);
}

FineEstimate fine_estimator_run(FineEstimator *self, const cf32 *samples) {
    const double group_samples = (double)(GROUP_SYMBOLS * self->symbol_samples);
    const double length = GROUPS * group_samples;
    double noise = 0.0;
    FineEstimate fit = {.centre =
                            2.0 * (double)self->preamble->chirp_samples + 0.5 * (length - 1.0),
                        .snr = correlate_symbols(self, samples, &noise)};
    const double cycles_per_symbol = strongest_frequency(self);

    Gates groups[GROUPS];
    for (size_t group = 0; group < GROUPS; group++) {
        groups[group] = sum_group(self, group, cycles_per_symbol);
    }
    const double wander = multipath_variance(groups, group_samples * noise);

    // A weighted least-squares line through the groups' delays.
    double weights = 0.0, times = 0.0, squares = 0.0, delays = 0.0, products = 0.0;
    cf32 prompt = 0.0f;
    for (size_t group = 0; group < GROUPS; group++) {
        const Gates gates = groups[group];
        const double energy = power_of(gates.prompt) / (group_samples * noise);
        const double weight = 1.0 / (MSK_DELAY_NOISE / CLAMP(energy, 1.0, HIGHEST_SNR) + wander);
        const double time = ((double)group - 0.5 * (GROUPS - 1)) * group_samples;
        weights += weight;
        times += weight * time;
        squares += weight * time * time;
        delays += weight * msk_delay(gates);
        products += weight * time * msk_delay(gates);
        prompt += gates.prompt;
    }
    const double determinant = weights * squares - times * times;
    fit.delay =
        (Measurement){(squares * delays - times * products) / determinant, squares / determinant};
    fit.clock =
        (Measurement){(weights * products - times * delays) / determinant, weights / determinant};

    // The Cramér-Rao bounds of a tone's phase and frequency.
    const double phase_variance = 1.0 / (2.0 * fit.snr * length * TWO_PI * TWO_PI);
    fit.phase = (Measurement){cycles_of(prompt), phase_variance};
    fit.frequency = (Measurement){cycles_per_symbol / (double)self->symbol_samples,
                                  12.0 * phase_variance / (length * length)};
    return fit;
}
