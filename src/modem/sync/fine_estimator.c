// Data-aided estimates. Each Walsh symbol is correlated early, prompt and late. Frequency and
// drift are the peak of the prompts' dechirped periodogram, the delay is Re{(late −
// early)·prompt*}/|prompt|² over the gate's slope, and the clock offset is the slope of a weighted
// line through four such delays.
#include "modem/sync/fine_estimator.h"

#include "dsp/fft.h"
#include "dsp/samples.h"
#include "modem/format/burst.h"
#include "modem/format/known_signals.h"

// The chirps are left out, since they confuse delay with frequency.
enum {
    FREQUENCY_BINS = 256, // the symbols' correlations, padded about five times
    GROUPS = 4,           // stretches that each give a delay
};

#define LARGEST_DRIFT 6e-9     // searched, in cycles a sample²: 24 kHz/s at 2 MS/s
#define DRIFT_STEP_CYCLES 0.12 // by which two neighbouring guesses differ at the header's ends
#define DRIFT_MARGIN 5.0       // over the noise, by which a drift must raise the periodogram's peak
#define SWEEP_COHERENCE 0.75
#define LEAST_SWEEP_CYCLES 0.04
#define DISTORTION_OF_NOISE 3.0 // over E/N0; twice its mean

struct FineEstimator {
    Preamble *preamble;
    size_t symbols; // of sync word and header
    size_t symbol_samples;
    Fft *fft;
    cf32 *known;
    cf32 *prompts, *spectrum;
    cf32 *residual, *filtered;
    Gates gates[MAX_WALSH_SYMBOLS];
};

FineEstimator *fine_estimator_create(Arena *arena, Preamble *preamble, Error *error) {
    const size_t symbol_samples = 2 * preamble->symbol_chips;
    FineEstimator *self = ARENA_NEW(arena, FineEstimator, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (FineEstimator){
        .preamble = preamble,
        .symbols = SYNC_SYMBOLS + header_symbol_count(preamble->format),
        .symbol_samples = symbol_samples,
        .fft = fft_create(arena, FREQUENCY_BINS, FFT_FORWARD, error),
        .known = ARENA_NEW(arena, cf32,
                           preamble_header_samples(preamble->format, preamble->chirp_samples)),
        .prompts = ARENA_NEW(arena, cf32, FREQUENCY_BINS),
        .spectrum = ARENA_NEW(arena, cf32, FREQUENCY_BINS),
        .residual = ARENA_NEW(arena, cf32, symbol_samples),
        .filtered = ARENA_NEW(arena, cf32, symbol_samples)};
    return arena_ok(arena, error) ? self : NULL;
}

const cf32 *fine_estimator_expect(FineEstimator *self, const BurstHeader *header) {
    preamble_modulate_with_header(self->preamble, header, self->known);
    return self->known;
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
    return samples_energy(self->filtered, count - 2) / (MSK_FILTER_ENERGY * (double)(count - 2));
}

// Fills the gates. Returns the SNR, which each symbol's own gain keeps true under fading.
static double correlate_symbols(FineEstimator *self, const cf32 *samples, double *noise) {
    const double count = (double)self->symbol_samples;
    double signal = 0.0;
    *noise = 1e-20;
    for (size_t s = 0; s < self->symbols; s++) {
        const size_t start = 2 * self->preamble->chirp_samples + s * self->symbol_samples;
        self->gates[s] = msk_gates(samples + start, self->known + start, self->symbol_samples);
        const cf32 prompt = self->gates[s].prompt;
        signal += power_of(prompt) / (count * count) / (double)self->symbols;
        *noise += noise_in_symbol(self, samples + start, self->known + start, prompt) /
                  (double)self->symbols;
    }
    const double snr = signal / *noise - 1.0 / count;
    return CLAMP(snr, LOWEST_SNR, HIGHEST_SNR);
}

// The carrier through the header, with time in symbols from its centre.
typedef struct Chirp {
    double frequency, drift;
    float power; // of the prompts' sum along it
} Chirp;

static double symbol_time(const FineEstimator *self, size_t symbol) {
    return (double)symbol - 0.5 * ((double)self->symbols - 1);
}

static cf32 chirp_turn(const FineEstimator *self, Chirp chirp, size_t symbol) {
    const double time = symbol_time(self, symbol);
    return phasor(-time * (chirp.frequency + 0.5 * chirp.drift * time));
}

static Chirp strongest_frequency(FineEstimator *self, double drift) {
    float powers[FREQUENCY_BINS];
    for (size_t s = 0; s < self->symbols; s++) {
        self->prompts[s] = self->gates[s].prompt * chirp_turn(self, (Chirp){.drift = drift}, s);
    }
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
    return (Chirp){cycles - rint(cycles), drift, powers[best]};
}

// `noise` is the power that noise gives to a prompt.
static Chirp strongest_chirp(FineEstimator *self, double noise) {
    const double step = 2.0 * DRIFT_STEP_CYCLES / pow(symbol_time(self, 0), 2.0);
    const int each_way = (int)(LARGEST_DRIFT * pow((double)self->symbol_samples, 2.0) / step);
    Chirp best = strongest_frequency(self, 0.0);
    const double to_beat = best.power + DRIFT_MARGIN * (double)self->symbols * noise;
    for (int trial = -each_way; trial <= each_way; trial++) {
        const Chirp tried = trial ? strongest_frequency(self, trial * step) : best;
        best = tried.power > fmax(best.power, to_beat) ? tried : best;
    }
    return best;
}

// The curvature of the phase that the chirp leaves, in cycles a symbol². Fading and phase noise
// bend the phase too. They also scatter the prompts about the curve, which gives them away. The
// noise is counted twice, for the scatter that it hides.
static Measurement fit_drift(const FineEstimator *self, Chirp chirp, double noise) {
    const double mean_square_time = ((double)self->symbols * (double)self->symbols - 1) / 12.0;
    cf32 turned[MAX_WALSH_SYMBOLS];
    double bends[MAX_WALSH_SYMBOLS];
    cf32 mean = 1e-20f;
    for (size_t s = 0; s < self->symbols; s++) {
        turned[s] = self->gates[s].prompt * chirp_turn(self, chirp, s);
        bends[s] =
            M_PI * (pow(symbol_time(self, s), 2.0) - mean_square_time); // radians for a drift of 1
        mean += turned[s] / (float)self->symbols;
    }
    double projection = 0.0;
    double norm = 0.0;
    for (size_t s = 0; s < self->symbols; s++) {
        turned[s] *= conjf(mean) / (power_of(mean) + 1e-30f);
        projection += bends[s] * cimagf(turned[s]);
        norm += bends[s] * bends[s];
    }
    const double drift = projection / norm;
    double scatter = 0.0;
    for (size_t first = 0; first < self->symbols; first += SYMBOLS_PER_CHIRP) {
        cf32 sum = 0.0f;
        for (size_t s = first; s < first + SYMBOLS_PER_CHIRP; s++) {
            sum += turned[s] - phasor(drift * bends[s] / TWO_PI);
        }
        scatter += power_of(sum) / SYMBOLS_PER_CHIRP / (double)self->symbols;
    }
    const double relative_noise = noise / (power_of(mean) + 1e-30);
    const double excess = fmax(scatter - relative_noise / SYMBOLS_PER_CHIRP, 0.0);
    return (Measurement){chirp.drift + drift,
                         (relative_noise + (double)self->symbols * excess) / norm};
}

// In cycles a symbol². The second difference of the phase over a lag L is drift·L².
static double measure_sweep(const FineEstimator *self) {
    const size_t lag = self->symbols / 6;
    double complex sum = 0.0;
    double size = 0.0;
    for (const Gates *at = self->gates; at + 2 * lag < self->gates + self->symbols; at++) {
        const double complex middle = conj(at[lag].prompt);
        const double complex bend = at[0].prompt * middle * middle * at[2 * lag].prompt;
        sum += bend;
        size += cabs(bend);
    }
    const double cycles = carg(sum) / TWO_PI;
    const bool clear = cabs(sum) > SWEEP_COHERENCE * size && fabs(cycles) > LEAST_SWEEP_CYCLES;
    return clear ? cycles / (double)(lag * lag) : 0.0;
}

static Gates sum_group(const FineEstimator *self, size_t group, Chirp chirp) {
    Gates sum = {0};
    for (size_t s = group * self->symbols / GROUPS; s < (group + 1) * self->symbols / GROUPS; s++) {
        const cf32 turn = chirp_turn(self, chirp, s);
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
    const double group_samples = (double)(self->symbols * self->symbol_samples) / GROUPS;
    const double length = GROUPS * group_samples;
    double noise = 0.0;
    FineEstimate fit = {.centre =
                            2.0 * (double)self->preamble->chirp_samples + 0.5 * (length - 1.0),
                        .snr = correlate_symbols(self, samples, &noise)};
    const double symbol_samples = (double)self->symbol_samples;
    const Chirp chirp = strongest_chirp(self, symbol_samples * noise);
    const Measurement drift = fit_drift(self, chirp, symbol_samples * noise);
    fit.drift = (Measurement){drift.value / pow(symbol_samples, 2.0),
                              drift.variance / pow(symbol_samples, 4.0)};
    fit.sweep = measure_sweep(self) / pow(symbol_samples, 2.0);

    Gates groups[GROUPS];
    for (size_t group = 0; group < GROUPS; group++) {
        groups[group] = sum_group(self, group, chirp);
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
    fit.frequency =
        (Measurement){chirp.frequency / symbol_samples, 12.0 * phase_variance / (length * length)};
    return fit;
}
