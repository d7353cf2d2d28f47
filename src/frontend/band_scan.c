// One FFT of a block serves every channel. A channel's bins are multiplied by exp(±jπ·f²/k), the
// matched filter of any chirp of slope ±k, which then peaks when it crosses the channel's centre.
// With the up-chirp's peak at U and the down-chirp's at D, a preamble of N-sample chirps starts at
// (U + D)/2 − N and lies (D − U ∓ N)·k/2 from the centre. The lower sign is a mirrored spectrum,
// in which the down-chirp comes first.
#include "frontend/band_scan.h"

#include <string.h>

#include "dsp/samples.h"
#include "modem/format/known_signals.h"

// In cycles a sample of the signal. A channel holds a whole chirp anywhere between two centres,
// and so lets in 1.8 dB more noise than the receiver's own search.
#define CHANNEL_SPACING 0.25
#define CHANNEL_WIDTH (CHIRP_BANDWIDTH + CHANNEL_SPACING)
#define CHANNEL_REACH 0.15

#define LEAST_BLOCK_CHIRPS 12.0
#define MARGIN_CHIRPS 1.8   // from an up-peak to the far end of its pair
#define SIDELOBE_REACH 12.0 // samples
#define DOWN_THRESHOLD 6.0f
#define FAINTEST_ECHO 0.05f // of the strongest path's power
#define ECHO_CHIRPS 8.0     // no burst is so short, so a pair within it is an echo

enum {
    NOISE_LAGS = 512,
    MAX_PEAKS = 6,
    MAX_PATHS = 256,
};

typedef struct Peak {
    double time; // in the signal's samples
    float power, strength;
} Peak;

typedef struct Peaks {
    Peak at[MAX_PEAKS];
    size_t count;
} Peaks;

struct BandScan {
    Whitener *whitener;
    cf32 *up_filter, *down_filter, *product;
    float *powers;

    // Of the block in hand.
    const ScanShape *shape;
    const cf32 *spectrum;
    int64_t position;
    double span;                // its length in the signal's samples
    size_t width;               // of a channel, in bins
    ChirpPair paths[MAX_PATHS]; // its pairs, alike or not
    size_t path_count;
};

static size_t power_of_two_from(double least) {
    return (size_t)1 << (unsigned)ceil(log2(least));
}

ScanShape scan_shape(double ratio, size_t chirp_samples, double only_offset) {
    const double chirp = (double)chirp_samples * ratio;
    const size_t block = power_of_two_from(LEAST_BLOCK_CHIRPS * chirp);
    const size_t margin = (size_t)(MARGIN_CHIRPS * chirp) + block / WHITENER_TAPER_PARTS;
    const double farthest = 0.5 * fmax(ratio - CHANNEL_WIDTH, 0.0);
    // At the signal's own rate the band is a circle, with one more channel where its ends meet.
    const size_t across = 2 * (size_t)ceil(farthest / CHANNEL_SPACING) + 1 + (ratio == 1.0);
    return (ScanShape){.ratio = ratio,
                       .chirp_samples = chirp_samples,
                       .only_offset = only_offset,
                       .block_samples = block,
                       .margin = margin,
                       .step = block - 2 * margin,
                       .lags = power_of_two_from(0.9 * (double)block / ratio),
                       .channels = isnan(only_offset) ? across : 1 + (size_t)(only_offset != 0.0)};
}

BandScan *band_scan_create(Arena *arena, Whitener *whitener, size_t most_lags, Error *error) {
    BandScan *self = ARENA_NEW(arena, BandScan, 1);
    const BandScan parts = {.whitener = whitener,
                            .up_filter = ARENA_NEW(arena, cf32, most_lags),
                            .down_filter = ARENA_NEW(arena, cf32, most_lags),
                            .product = ARENA_NEW(arena, cf32, most_lags),
                            .powers = ARENA_NEW(arena, float, most_lags)};
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = parts;
    return self;
}

// The phase a·i² by its differences, outward from the centre.
static void design_filters(BandScan *self) {
    const double slope = CHIRP_BANDWIDTH / (double)self->shape->chirp_samples;
    const double a = M_PI / (slope * self->span * self->span);
    const double complex bend = cexp(2.0 * I * a);
    const size_t centre = self->width / 2;
    double complex turn = cexp(I * a);
    double complex value = 1.0;
    for (size_t i = 0; i <= centre; i++) {
        self->up_filter[centre - i] = self->up_filter[centre + i] = (cf32)value;
        self->down_filter[centre - i] = self->down_filter[centre + i] = conjf((cf32)value);
        value *= turn;
        turn *= bend;
    }
}

// Fills `powers`, and returns their mean.
static float correlate(BandScan *self, int64_t centre_bin, const cf32 *filter) {
    const size_t size = self->shape->block_samples;
    const size_t lags = self->shape->lags;
    const size_t first = (size_t)(centre_bin - (int64_t)(self->width / 2)) % size;
    const size_t run = MIN(self->width, size - first);
    samples_multiply(self->spectrum + first, filter, self->product, run);
    samples_multiply(self->spectrum, filter + run, self->product + run, self->width - run);
    memset(self->product + self->width, 0, (lags - self->width) * sizeof *self->product);
    const cf32 *correlation = whitener_invert(self->whitener, self->product, lags);
    return samples_power(correlation, self->powers, lags) / (float)lags;
}

static void keep_peak(Peaks *peaks, Peak peak) {
    for (Peak *near = peaks->at; near < peaks->at + peaks->count; near++) {
        if (fabs(near->time - peak.time) < SIDELOBE_REACH) {
            *near = peak.power > near->power ? peak : *near;
            return;
        }
    }
    Peak *weakest = peaks->at;
    for (size_t i = 1; i < peaks->count; i++) {
        weakest = peaks->at[i].power < weakest->power ? &peaks->at[i] : weakest;
    }
    if (peaks->count < MAX_PEAKS) {
        peaks->at[peaks->count++] = peak;
    } else if (peak.power > weakest->power) {
        *weakest = peak;
    }
}

static float local_mean(const BandScan *self, size_t lag) {
    float sum = 0.0f;
    for (size_t i = 0; i < NOISE_LAGS; i++) {
        sum += self->powers[lag / NOISE_LAGS * NOISE_LAGS + i];
    }
    return sum / NOISE_LAGS;
}

static bool any_above(const float *powers, size_t count, float level) {
    int above = 0;
    for (size_t i = 0; i < count; i++) {
        above |= -(powers[i] > level);
    }
    return above != 0;
}

// A peak must stand over the block's mean and over that of the lags around it (CFAR).
static Peaks find_peaks(const BandScan *self, double from, double to, float mean, float threshold) {
    const double lags_a_sample = (double)self->shape->lags / self->span;
    const size_t end = MIN((size_t)ceil(to * lags_a_sample), self->shape->lags - 1);
    const float *powers = self->powers;
    Peaks peaks = {.count = 0};
    for (size_t start = (size_t)fmax(from * lags_a_sample, 1.0); start < end; start += NOISE_LAGS) {
        const size_t count = MIN(end - start, NOISE_LAGS);
        if (!any_above(powers + start, count, threshold * mean)) {
            continue;
        }
        const float noise = fmaxf(mean, local_mean(self, start + count / 2));
        for (size_t lag = start; lag < start + count; lag++) {
            const float power = powers[lag];
            if (power > threshold * noise && power >= powers[lag - 1] && power > powers[lag + 1]) {
                const double fraction =
                    parabola_peak(sqrtf(powers[lag - 1]), sqrtf(power), sqrtf(powers[lag + 1]));
                keep_peak(&peaks,
                          (Peak){((double)lag + fraction) / lags_a_sample, power, power / noise});
            }
        }
    }
    return peaks;
}

// Echoes, sidelobes and the next channel show one preamble many times.
static bool are_alike(const ChirpPair *a, const ChirpPair *b, double chirp) {
    const double apart = remainder(a->tuning.offset - b->tuning.offset, 1.0) * a->tuning.ratio;
    return a->tuning.mirrored == b->tuning.mirrored && fabs(apart) < 0.03 &&
           fabs(a->start - b->start) < 0.5 * chirp;
}

static void keep_pair(ChirpPairs *pairs, ChirpPair pair, double chirp) {
    size_t place = 0;
    while (place < pairs->count && !are_alike(&pairs->at[place], &pair, chirp)) {
        place++;
    }
    if (place == pairs->count && pairs->count < MAX_CHIRP_PAIRS) {
        pairs->count++;
    } else if (pair.power <= pairs->at[place = MIN(place, MAX_CHIRP_PAIRS - 1)].power) {
        return;
    }
    for (; place > 0 && pairs->at[place - 1].power < pair.power; place--) {
        pairs->at[place] = pairs->at[place - 1];
    }
    pairs->at[place] = pair;
}

// `order` is 1 if the down-chirp follows the up-chirp, and −1 if it leads.
static void pair_with_downs(BandScan *self, double centre, Peak up, double order, float mean,
                            ChirpPairs *pairs) {
    const double ratio = self->shape->ratio;
    const double length = (double)self->shape->chirp_samples;
    const double slope = CHIRP_BANDWIDTH / length;
    const double expected = up.time + order * length;
    const double reach = 2.0 * CHANNEL_REACH / slope;
    const float by_chance = (float)log(8.0 * length * length) + 6.5f;
    const Peaks downs = find_peaks(self, expected - reach, expected + reach, mean, DOWN_THRESHOLD);
    for (const Peak *down = downs.at; down < downs.at + downs.count; down++) {
        const double offset = centre + 0.5 * slope * (down->time - expected) / ratio;
        const ChirpPair pair = {
            .tuning = {.ratio = ratio, .offset = remainder(offset, 1.0), .mirrored = order < 0.0},
            .start = (double)self->position + (0.5 * (up.time + down->time) - length) * ratio,
            .power = fminf(up.power, down->power),
            .surplus = up.strength + down->strength - by_chance};
        if (pair.surplus > 0.0f) {
            keep_pair(pairs, pair, length * ratio);
        }
        if (pair.surplus > 0.0f && self->path_count < MAX_PATHS) {
            self->paths[self->path_count++] = pair;
        }
    }
}

// The up-chirp's threshold lets noise lead to a down-correlation in about one channel of three.
static void search_channel(BandScan *self, double centre, ChirpPairs *pairs) {
    const ScanShape *shape = self->shape;
    const int64_t bin = llround(centre * (double)shape->block_samples);
    const double margin = (double)shape->margin / shape->ratio;
    const float up_mean = correlate(self, bin, self->up_filter);
    const Peaks ups =
        find_peaks(self, margin, self->span - margin, up_mean, (float)log(self->span) + 0.5f);
    const float mean = ups.count ? correlate(self, bin, self->down_filter) : 0.0f;
    for (size_t i = 0; i < ups.count; i++) {
        pair_with_downs(self, centre, ups.at[i], 1.0, mean, pairs);
        pair_with_downs(self, centre, ups.at[i], -1.0, mean, pairs);
    }
}

// An echo delays both chirps alike, so it has the same carrier. Another transmitter has not.
static Echoes measure_echoes(const BandScan *self, const ChirpPair *strongest) {
    const double ratio = self->shape->ratio;
    const double length = (double)self->shape->chirp_samples;
    double power = strongest->power, delays = 0.0, squares = 0.0, longest = 0.0;
    for (const ChirpPair *path = self->paths; path < self->paths + self->path_count; path++) {
        const double delay = (path->start - strongest->start) / ratio;
        const double apart = fabs(path->tuning.offset - strongest->tuning.offset) * ratio;
        const bool same_carrier =
            path->tuning.mirrored == strongest->tuning.mirrored && apart < 0.75 / length;
        if (same_carrier && path->power > FAINTEST_ECHO * strongest->power &&
            fabs(delay) > SIDELOBE_REACH && fabs(delay) < ECHO_CHIRPS * length) {
            power += path->power;
            delays += path->power * delay;
            squares += path->power * delay * delay;
            longest = fmax(longest, fabs(delay));
        }
    }
    return (Echoes){sqrt(squares / power - pow(delays / power, 2.0)), longest};
}

void band_scan_block(BandScan *self, const ScanShape *shape, const SampleHistory *history,
                     int64_t position, ChirpPairs *pairs) {
    sample_history_read(history, position, shape->block_samples, whitener_block(self->whitener));
    self->shape = shape;
    self->position = position;
    self->spectrum = whitener_spectrum(self->whitener, shape->block_samples);
    self->span = (double)shape->block_samples / shape->ratio;
    self->width = ((size_t)(fmin(CHANNEL_WIDTH, shape->ratio) * self->span) - 2) | 1;
    design_filters(self);
    pairs->count = self->path_count = 0;
    const double first = -floor(0.5 * (double)shape->channels);
    for (size_t i = 0; i < shape->channels; i++) {
        const double across = (first + (double)i) * CHANNEL_SPACING / shape->ratio;
        const double told = i ? -shape->only_offset : shape->only_offset;
        search_channel(self, isnan(told) ? across : told, pairs);
    }
    pairs->echoes = pairs->count ? measure_echoes(self, &pairs->at[0]) : (Echoes){0.0, 0.0};
}
