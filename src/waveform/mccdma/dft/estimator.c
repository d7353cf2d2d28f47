// The soundings share one set of taps. If their fits differ by more than a complex factor and
// noise, the response is interpolated between them; otherwise their principal component serves the
// whole slot.
#include "waveform/mccdma/dft/estimator.h"

#include <string.h>

#include "dsp/samples.h"
#include "waveform/mccdma/dft/erasures.h"

enum {
    PERIOD = DFT_SOUNDING_PERIOD,
    HIGHEST_BIN = 51, // beyond it, filters have thinned the noise
    LEAST_BINS = 2 * DFT_TAPS,
    SPREAD_LAG = 4, // subcarriers
};

// The sounding's autocorrelation is J0(2.307·lag), so late less early is this times the delay.
#define GATE_SLOPE 2.486
#define GATE_NOISE 0.21  // the variance of that delay, times the sounding's E/N0
#define GATE_BEND 0.3    // its error, as a share of itself
#define ECHO_MOTION 0.01 // of the squared delay spread: what fading adds to it within a slot

struct DftEstimator {
    DftBlock block;
    _Alignas(ARENA_ALIGNMENT) cf32 sent[PERIOD]; // the sounding's spectrum
    cf32 reference[PERIOD];                      // the same, with zeros where nothing is heard
    bool heard[PERIOD];
    const DftFormat *format;
    Fft *forward, *inverse;
    double times[DFT_MAX_SOUNDINGS];
    DftCorrelations correlations;
    DftTapFit fit;
    cf32 taps[DFT_MAX_SOUNDINGS][DFT_TAPS];
};

DftEstimator *dft_estimator_create(Arena *arena, const DftFormat *format, Error *error) {
    DftEstimator *self = ARENA_NEW(arena, DftEstimator, 1);
    Fft *forward = fft_create(arena, PERIOD, FFT_FORWARD, error);
    Fft *inverse = fft_create(arena, PERIOD, FFT_INVERSE, error);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->format = format;
    self->forward = forward;
    self->inverse = inverse;
    fft_transform(forward, format->sounding, self->sent);
    return self;
}

static size_t choose_bins(DftEstimator *self, const Slot *slot, bool spare_notches) {
    size_t count = 0;
    for (size_t bin = 0; bin < PERIOD; bin++) {
        self->heard[bin] = MIN(bin, PERIOD - bin) <= HIGHEST_BIN;
    }
    if (spare_notches) {
        dft_erase_notches(slot, 0.0, (double)self->format->slot_samples, PERIOD, PERIOD,
                          self->heard);
    }
    for (size_t bin = 0; bin < PERIOD; bin++) {
        self->reference[bin] = self->heard[bin] ? conjf(self->sent[bin]) / PERIOD : 0.0f;
        count += self->heard[bin];
    }
    return count;
}

// Correlates a spectrum with the sounding, for the lags up to `reach` on each side.
static void correlate(DftEstimator *self, const cf32 *spectrum, size_t reach, cf32 *out) {
    samples_multiply(spectrum, self->reference, self->block.chips, PERIOD);
    fft_transform(self->inverse, self->block.chips, self->block.samples);
    memcpy(out, self->block.samples + PERIOD - reach, reach * sizeof *out);
    memcpy(out + reach, self->block.samples, (reach + 1) * sizeof *out);
}

static void hear_soundings(DftEstimator *self, const Slot *slot, bool spare_clicks) {
    DftCorrelations *found = &self->correlations;
    found->soundings = 0;
    found->energy = 0.0f;
    for (size_t i = 0; i < self->format->soundings; i++) {
        const size_t start = self->format->sounding_starts[i];
        if (spare_clicks && dft_has_click(slot, (double)start, (double)(start + PERIOD))) {
            continue;
        }
        memcpy(self->block.samples, slot->samples + start, PERIOD * sizeof(cf32));
        fft_transform(self->forward, self->block.samples, self->block.spectrum);
        for (size_t bin = 0; bin < PERIOD; bin++) {
            found->energy += self->heard[bin] ? power_of(self->block.spectrum[bin]) / PERIOD : 0.0f;
        }
        self->times[found->soundings] = (double)start + 0.5 * PERIOD;
        correlate(self, self->block.spectrum, DFT_TAP_REACH, found->heard[found->soundings++]);
    }
}

// Erasures are left out, unless too little would remain.
static void gather(DftEstimator *self, const Slot *slot) {
    DftCorrelations *found = &self->correlations;
    found->bins = choose_bins(self, slot, true);
    if (found->bins < LEAST_BINS) {
        found->bins = choose_bins(self, slot, false);
    }
    correlate(self, self->sent, DFT_TAPS - 1, found->own);
    hear_soundings(self, slot, true);
    if (found->soundings == 0) {
        hear_soundings(self, slot, false);
    }
}

static float energy_of(const cf32 *values, size_t count) {
    return crealf(samples_correlate(values, values, count));
}

// Writes the shape, of unit energy, that explains most of the weights. Returns what it explains.
static float principal_shape(const DftTapFit *fit, size_t soundings, cf32 *shape) {
    size_t strongest = 0;
    for (size_t i = 1; i < soundings; i++) {
        if (energy_of(fit->weights[i], fit->count) >
            energy_of(fit->weights[strongest], fit->count)) {
            strongest = i;
        }
    }
    cf32 sum[DFT_TAPS];
    memcpy(sum, fit->weights[strongest], sizeof sum);
    float explained = 0.0f;
    for (int round = 0; round < 3; round++) {
        const float scale = 1.0f / sqrtf(energy_of(sum, fit->count) + 1e-20f);
        for (size_t k = 0; k < fit->count; k++) {
            shape[k] = scale * sum[k];
            sum[k] = 0.0f;
        }
        explained = 0.0f;
        for (size_t i = 0; i < soundings; i++) {
            const cf32 gain = samples_correlate(fit->weights[i], shape, fit->count);
            explained += power_of(gain);
            for (size_t k = 0; k < fit->count; k++) {
                sum[k] += conjf(gain) * fit->weights[i][k];
            }
        }
    }
    return explained;
}

static void scale_values(cf32 *values, size_t count, cf32 factor) {
    for (size_t i = 0; i < count; i++) {
        values[i] *= factor;
    }
}

static void find_taps(DftEstimator *self, DftChannel *channel) {
    DftTapFit *fit = &self->fit;
    const size_t soundings = self->correlations.soundings;
    cf32 shape[DFT_TAPS];
    const float explained = principal_shape(fit, soundings, shape);
    const float freedom = (float)((soundings - 1) * (fit->count - 1));
    const float by_noise = fit->noise * (freedom + 3.0f * sqrtf(freedom) + 2.0f);
    if (freedom == 0.0f || fit->energy - explained < by_noise) {
        channel->count = 1;
        scale_values(shape, fit->count, sqrtf(explained / (float)soundings));
        dft_taps_of(fit, shape, self->taps[0]);
        return;
    }
    channel->count = soundings;
    for (size_t i = 0; i < soundings; i++) {
        const cf32 *before = fit->weights[i - (i > 0)];
        const double turn = cycles_of(samples_correlate(before, fit->weights[i], fit->count));
        scale_values(fit->weights[i], fit->count, phasor(turn));
        dft_taps_of(fit, fit->weights[i], self->taps[i]);
        channel->times[i] = self->times[i];
        channel->amplitudes[i] = sqrtf(energy_of(fit->weights[i], fit->count));
    }
}

// What a path leaks from the next block grows with its distance beyond the guard. The square
// counts that, and the tails of a fractional delay too.
static double leakage(double delay, int window) {
    const double beyond = fabs(delay - window) - 0.5 * DFT_GUARD;
    return beyond > 0.0 ? beyond * beyond : 0.0;
}

static int best_window(const Path *paths, size_t count) {
    int best = 0;
    double least = INFINITY;
    for (int trial = 0; trial <= 2 * DFT_GUARD && least > 0.0; trial++) {
        double leaked = 0.0;
        for (size_t i = 0; i < count; i++) {
            leaked += power_of(paths[i].gain) * leakage(paths[i].delay, outward(trial));
        }
        if (leaked < least) {
            least = leaked;
            best = outward(trial);
        }
    }
    return best;
}

static void find_responses(DftEstimator *self, DftChannel *channel) {
    Path paths[DFT_TAPS];
    for (size_t k = 0; k < self->fit.count; k++) {
        const size_t tap = self->fit.chosen[k];
        paths[k] = (Path){(double)tap - DFT_TAP_REACH, self->taps[channel->count / 2][tap]};
    }
    channel->window = best_window(paths, self->fit.count);
    for (size_t i = 0; i < channel->count; i++) {
        memset(self->block.samples, 0, sizeof self->block.samples);
        for (int tap = 0; tap < DFT_TAPS; tap++) {
            const int delay = tap - DFT_TAP_REACH - channel->window;
            self->block.samples[(delay + DFT_FFT_SIZE) % DFT_FFT_SIZE] = self->taps[i][tap];
        }
        dft_take_chips(self->format, &self->block);
        memcpy(channel->responses[i], self->block.chips, sizeof self->block.chips);
    }
}

// Over a small step Δf, the response's correlation is 1 - (2π·Δf·spread)²/2.
static double delay_spread(const cf32 *response) {
    const size_t count = DFT_SYMBOLS / 2 - SPREAD_LAG;
    cf32 product = 0.0f;
    double lower = 0.0;
    double upper = 0.0;
    for (const cf32 *half = response; half < response + DFT_SYMBOLS; half += DFT_SYMBOLS / 2) {
        product += samples_correlate(half + SPREAD_LAG, half, count);
        lower += energy_of(half, count);
        upper += energy_of(half + SPREAD_LAG, count);
    }
    const double lost = 1.0 - sqrt(power_of(product) / (lower * upper + 1e-30));
    return sqrt(2.0 * fmax(lost, 0.0)) * DFT_FFT_SIZE / (TWO_PI * SPREAD_LAG);
}

// Early and late gates on the strongest path, and a weighted line through the soundings' delays.
static void measure_timing(const DftEstimator *self, DftChannel *channel) {
    const size_t tap = CLAMP(self->fit.chosen[0], 1, DFT_TAPS - 2);
    const double spread = channel->delay_spread * channel->delay_spread;
    double weights = 0.0, times = 0.0, squares = 0.0, delays = 0.0, products = 0.0;
    for (size_t i = 0; i < self->correlations.soundings; i++) {
        const cf32 *gates = self->correlations.heard[i] + tap;
        const double prompt = power_of(gates[0]) + 1e-20;
        const double delay = crealf((gates[1] - gates[-1]) * conjf(gates[0])) / prompt / GATE_SLOPE;
        const double weight =
            1.0 / (GATE_NOISE * channel->noise * PERIOD / prompt + ECHO_MOTION * spread);
        const double time = self->times[i] - 0.5 * (double)self->format->slot_samples;
        weights += weight;
        times += weight * time;
        squares += weight * time * time;
        delays += weight * CLAMP(delay, -1.0, 1.0);
        products += weight * time * CLAMP(delay, -1.0, 1.0);
    }
    const double fraction = delays / weights;
    channel->delay = (Measurement){(double)tap - DFT_TAP_REACH + fraction,
                                   1.0 / weights + spread + pow(GATE_BEND * fraction, 2.0)};
    channel->clock = (Measurement){0};
    if (self->correlations.soundings > 1) {
        const double leverage = squares - times * times / weights;
        const double slope = (products - times * fraction) / leverage;
        channel->clock = (Measurement){slope, 1.0 / leverage + pow(GATE_BEND * slope, 2.0)};
    }
}

void dft_estimator_run(DftEstimator *self, const Slot *slot, DftChannel *channel) {
    const DftCorrelations *found = &self->correlations;
    const DftTapFit *fit = &self->fit;
    gather(self, slot);
    dft_fit_taps(found, &self->fit);
    const float energy = fit->energy / (float)found->soundings - (float)fit->count * fit->noise;
    channel->present = fit->present;
    channel->taps = fit->count;
    channel->power = fmaxf(energy, 0.0f) / crealf(found->own[DFT_TAPS - 1]);
    channel->noise = fit->noise;
    channel->noise_freedom = (float)(found->soundings * (found->bins - fit->count));
    find_taps(self, channel);
    find_responses(self, channel);
    channel->delay_spread = delay_spread(channel->responses[channel->count / 2]);
    measure_timing(self, channel);
}

void dft_channel_at(const DftChannel *channel, double time, cf32 *response) {
    if (channel->count == 1) {
        memcpy(response, channel->responses[0], sizeof channel->responses[0]);
        return;
    }
    size_t i = 0;
    while (i + 2 < channel->count && time > channel->times[i + 1]) {
        i++;
    }
    float share = (float)((time - channel->times[i]) / (channel->times[i + 1] - channel->times[i]));
    // A line that runs on into a null holds only noise there.
    const float *ends = channel->amplitudes + i;
    if (ends[0] + share * (ends[1] - ends[0]) < 0.5f * fminf(ends[0], ends[1])) {
        share = CLAMP(share, 0.0f, 1.0f);
    }
    for (size_t k = 0; k < DFT_SYMBOLS; k++) {
        response[k] =
            (1.0f - share) * channel->responses[i][k] + share * channel->responses[i + 1][k];
    }
}

void dft_true_response(const ChannelTruth *truth, double time, int window, cf32 *response) {
    memset(response, 0, DFT_SYMBOLS * sizeof *response);
    for (size_t i = 0; i < truth->path_count; i++) {
        const Path path = truth_path(truth, 0, i, time);
        const double slope = (window - path.delay) / DFT_FFT_SIZE;
        const cf32 step = phasor(slope);
        cf32 gain = path.gain * phasor(-0.5 * DFT_SYMBOLS * slope);
        for (size_t k = DFT_SYMBOLS / 2; k < DFT_SYMBOLS * 3 / 2; k++, gain *= step) {
            response[k < DFT_SYMBOLS ? k : k - DFT_SYMBOLS] += gain;
        }
    }
}

int dft_true_window(const ChannelTruth *truth) {
    Path paths[DFT_TAPS];
    const size_t count = MIN(truth->path_count, DFT_TAPS);
    for (size_t i = 0; i < count; i++) {
        paths[i] = truth_path(truth, 0, i, 0.0);
    }
    return best_window(paths, count);
}
