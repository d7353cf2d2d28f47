// Bins are measured against a reference R: the greatest median of the whole band and of three
// quarters of it around the centre. That is the level of weft's own signal wherever it stands over
// the noise, so no strength makes it an interferer. A short spreading code makes the signal a comb
// of lines, and R then follows their height. A narrow signal does not move the medians, so R
// follows the highest bin near the centre. Three things are interferers:
//
// - a narrow peak, at once: a tone, or a voice channel;
// - a band over 12·R that has kept its level for longer than a chirp takes to pass through it,
//   or that lies where no chirp goes;
// - a line in the mean of the last spectra, which finds tones too weak to show in one.
//
// A notch grows from such a bin until the spectrum is down to 2.5 times the level around it.
#include "frontend/notch_finder.h"

#include <string.h>

#include "dsp/median.h"
#include "frontend/frontend_kernel.h"

enum {
    BAND_BINS = 32,
    BANDS = EXCISION_BINS / BAND_BINS,
    QUARTER_BANDS = BANDS / 4,
    COMB_BINS = 64, // hold at least one of the lines of a short spreading code
    COMB_GROUPS = EXCISION_BINS / 2 / COMB_BINS,
    OUTERMOST_LOBE = 4, // of a row, from the centre, with the carrier offset
    TONE_LOBE = 3,      // bins to each side
    TONE_SURROUND = 20,
    VOICE_LOBE = 12,
    VOICE_SURROUND = 48,
    MOST_GROWTH = 48,             // bins to each side; beyond lie keying clicks, which are blanked
    CENTRE_BINS = 10 * BAND_BINS, // to each side: the carrier offset
    CHIRP_REACH_BANDS = 41,       // to each side of the centre, with the carrier offset
    CHIRP_SKIRT_BANDS = 44,       // the same, with the spectrum of its ramp
    STEADY_BLOCKS = 5,            // a chirp stays in a band for up to 4, where it turns
    STEADY_BLOCKS_BEYOND = 3,     // out of its reach
    FAMILIAR_BLOCKS = 2048,       // for which an interferer that comes back is known at once
};

static const float loud_ratio = 12.0f; // over the reference; echoes seldom raise a band as far
static const float tone_ratio = 30.0f; // a bin over the mean of its surroundings
static const float voice_ratio = 6.0f; // a lobe's power over all that of its surroundings
static const float steady_ratio = 10.0f;
static const float neighbour_ripple = 4.0f;
static const float skirt_ratio = 2.5f;
static const float line_ratio = 4.5f, suspect_line_ratio = 3.2f; // in the mean spectrum
static const float noise_comb_ratio = 5.0f; // the highest of COMB_BINS of noise, over their mean
static const float noise_mean_comb = 1.6f;  // the same in the mean spectrum
static const float noise_lobe_ratio = 1.4f; // the third highest of a row of bands of noise
static const float comb_spread = 4.0f, lobe_spread = 6.0f; // of the highest over the typical
static const float mean_weight = 0.125f;

typedef struct Band {
    float power, last_power; // of a bin, on average
    unsigned steady_blocks;
    uint64_t familiar_until;
} Band;

struct NotchFinder {
    float means[EXCISION_BINS]; // over the reference; without the peaks and bands that were notched
    bool notched[EXCISION_BINS];
    Band bands[BANDS];
    BinRuns loud; // the notches that the last spectrum called for by itself
    float reference;
    double lobe_bins;
    bool expects_narrow;
    bool suspects_line;
    uint64_t block;
    CountAboveKernel *count_above;
};

NotchFinder *notch_finder_create(Arena *arena, WantedSpectrum wanted, Error *error) {
    NotchFinder *self = ARENA_NEW(arena, NotchFinder, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    for (size_t bin = 0; bin < EXCISION_BINS; bin++) {
        self->means[bin] = 1.0f;
    }
    self->lobe_bins = wanted.lobe_spacing * EXCISION_BINS;
    self->expects_narrow = wanted.narrow;
    self->count_above = SIMD_SELECT(frontend_count_above);
    return self;
}

// Bins and bands wrap around, and so does an unsigned number below zero.
static float at(const float *spectrum, size_t bin) {
    return spectrum[bin % EXCISION_BINS];
}

static float sum_bins(const float *spectrum, size_t first, size_t count) {
    float sum = 0.0f;
    for (size_t i = 0; i < count; i++) {
        sum += at(spectrum, first + i);
    }
    return sum;
}

static float median_band(const NotchFinder *self, size_t first, size_t count) {
    float powers[BANDS];
    for (size_t i = 0; i < count; i++) {
        powers[i] = self->bands[(first + i) % BANDS].power;
    }
    return median_in_place(powers, count);
}

// The height of a typical tooth, if the middle half of the band holds a comb.
static float comb_height(const float *spectrum) {
    float peaks[COMB_GROUPS];
    for (size_t group = 0; group < COMB_GROUPS; group++) {
        const size_t first = ((group - COMB_GROUPS / 2) * COMB_BINS) % EXCISION_BINS;
        peaks[group] = SIMD_SELECT(frontend_greatest)(spectrum + first, COMB_BINS);
    }
    return median_in_place(peaks, COMB_GROUPS);
}

static float centre_height(const float *spectrum) {
    return fmaxf(
        SIMD_SELECT(frontend_greatest)(spectrum, CENTRE_BINS),
        SIMD_SELECT(frontend_greatest)(spectrum + EXCISION_BINS - CENTRE_BINS, CENTRE_BINS));
}

static void measure_bands(NotchFinder *self, const float *powers) {
    for (size_t band = 0; band < BANDS; band++) {
        float sums[4] = {0};
        for (size_t bin = 0; bin < BAND_BINS; bin += 4) {
            for (size_t lane = 0; lane < 4; lane++) {
                sums[lane] += powers[band * BAND_BINS + bin + lane];
            }
        }
        self->bands[band].power = (sums[0] + sums[1] + sums[2] + sums[3]) / BAND_BINS;
    }
    self->reference = median_band(self, 0, BANDS);
    for (size_t shift = 0; shift <= QUARTER_BANDS; shift += QUARTER_BANDS / 2) {
        self->reference = fmaxf(self->reference, median_band(self, BANDS - shift, QUARTER_BANDS));
    }
    // The more a spectrum is a comb, the further its highest teeth stand over the typical one.
    const float comb = comb_height(powers) / noise_comb_ratio;
    const float excess = comb > self->reference ? fminf(comb / self->reference, comb_spread) : 0.0f;
    self->reference = fmaxf(self->reference, comb * excess);
    if (self->expects_narrow) {
        self->reference = fmaxf(self->reference, centre_height(powers) / suspect_line_ratio);
    }
}

// Where the signal is a row of lobes, each is judged by the third highest of the others. Three
// interferers in such a row are then still too few to hide each other.
static float reference_at(const NotchFinder *self, size_t bin) {
    float highest[3] = {0};
    const double place = remainder((double)bin, EXCISION_BINS);
    for (int lobe = -2 * OUTERMOST_LOBE; self->lobe_bins > 0.0 && lobe <= 2 * OUTERMOST_LOBE;
         lobe++) {
        const double other = place + lobe * self->lobe_bins;
        if (lobe == 0 || fabs(other) > OUTERMOST_LOBE * self->lobe_bins) {
            continue;
        }
        const size_t band = (size_t)(other / BAND_BINS + BANDS - 0.5);
        float power = MAX(self->bands[band % BANDS].power, self->bands[(band + 1) % BANDS].power);
        for (size_t rank = 0; rank < COUNT_OF(highest); rank++) {
            const float lower = MIN(power, highest[rank]);
            highest[rank] = MAX(power, highest[rank]);
            power = lower;
        }
    }
    const float excess = highest[2] - noise_lobe_ratio * self->reference;
    return self->reference + lobe_spread * MAX(excess, 0.0f);
}

static bool is_loud(const NotchFinder *self, size_t band) {
    const float power = self->bands[band].power;
    return power > loud_ratio * self->reference &&
           power > loud_ratio * reference_at(self, band * BAND_BINS + BAND_BINS / 2);
}

static bool is_familiar(const NotchFinder *self, size_t bin) {
    const size_t band = bin / BAND_BINS;
    return self->block < self->bands[band].familiar_until && is_loud(self, band);
}

// The mean of the bins beyond a tone's lobe: on either side, or next to it, whichever is highest.
static float tone_surroundings(const float *spectrum, size_t bin) {
    const size_t count = TONE_SURROUND - TONE_LOBE;
    const float side = fmaxf(sum_bins(spectrum, bin - TONE_SURROUND, count),
                             sum_bins(spectrum, bin + TONE_LOBE + 1, count));
    const float next = sum_bins(spectrum, bin - 2 * TONE_LOBE + 1, TONE_LOBE) +
                       sum_bins(spectrum, bin + TONE_LOBE, TONE_LOBE);
    return fmaxf(side / (float)count, next / (2 * TONE_LOBE));
}

static bool is_summit(const float *spectrum, size_t bin) {
    return spectrum[bin] >= at(spectrum, bin - 1) && spectrum[bin] >= at(spectrum, bin + 1);
}

static bool is_narrow_peak(const NotchFinder *self, const float *powers, size_t bin) {
    if (!is_summit(powers, bin) || powers[bin] <= tone_ratio * reference_at(self, bin)) {
        return false;
    }
    if (powers[bin] > tone_ratio * tone_surroundings(powers, bin)) {
        return true;
    }
    const size_t side = VOICE_SURROUND - VOICE_LOBE;
    const float surroundings =
        sum_bins(powers, bin - VOICE_SURROUND, side) + sum_bins(powers, bin + VOICE_LOBE + 1, side);
    return sum_bins(powers, bin - VOICE_LOBE, 2 * VOICE_LOBE + 1) > voice_ratio * surroundings;
}

// Where echoes raise the signal over the reference, a notch must not grow along it.
static float level_around(const NotchFinder *self, size_t bin) {
    const size_t band = bin / BAND_BINS;
    const float lower =
        fminf(self->bands[(band - 2) % BANDS].power, self->bands[(band + 2) % BANDS].power);
    return CLAMP(lower, self->reference, 2.0f * self->reference);
}

// How far a notch reaches from `bin` in the direction `step`, judged by two bins at a time.
static size_t reach(const float *spectrum, size_t bin, size_t step, float limit) {
    size_t bins = 0;
    for (bin += step; bins < MOST_GROWTH; bin += step, bins++) {
        if (at(spectrum, bin) + at(spectrum, bin + step) <= 2.0f * limit) {
            break;
        }
    }
    return bins;
}

static void grow_notch(NotchFinder *self, const float *spectrum, size_t bin, float limit) {
    const size_t below = MAX(reach(spectrum, bin, (size_t)-1, limit), 1);
    const size_t above = MAX(reach(spectrum, bin, 1, limit), 1);
    for (size_t i = 0; i <= below + above; i++) {
        self->notched[(bin - below + i) % EXCISION_BINS] = true;
    }
}

// A run of loud bands that keeps its strength out of a chirp's reach is a neighbour, and known at
// once. `step` leads from the edge of the band towards its centre.
static void meet_neighbour(NotchFinder *self, size_t edge, size_t step) {
    size_t distance = 0;
    float outer = 0.0f;
    for (; distance < BANDS / 2 - CHIRP_SKIRT_BANDS; distance++) {
        const size_t band = edge + step * distance;
        outer = is_loud(self, band) ? fmaxf(outer, self->bands[band].power) : outer;
    }
    for (; outer > 0.0f && distance < BANDS / 2 && is_loud(self, edge + step * distance);
         distance++) {
        if (self->bands[edge + step * distance].power > neighbour_ripple * outer) {
            return;
        }
    }
    for (size_t i = 0; outer > 0.0f && i < distance; i++) {
        Band *band = &self->bands[edge + step * i];
        band->familiar_until = MAX(band->familiar_until, self->block + 2);
    }
}

static bool notch_loud_bins(NotchFinder *self, const float *powers) {
    const float limit = loud_ratio * self->reference;
    bool any = false;
    if (self->count_above(powers, EXCISION_BINS, limit) == 0) {
        return false;
    }
    meet_neighbour(self, BANDS / 2, 1);
    meet_neighbour(self, BANDS / 2 - 1, (size_t)-1);
    for (size_t first = 0; first < EXCISION_BINS; first += BAND_BINS) {
        if (self->count_above(powers + first, BAND_BINS, limit) == 0) {
            continue;
        }
        for (size_t bin = first; bin < first + BAND_BINS; bin++) {
            const bool is_open = powers[bin] > limit && !self->notched[bin];
            if (is_open && (is_familiar(self, bin) || is_narrow_peak(self, powers, bin))) {
                grow_notch(self, powers, bin, skirt_ratio * level_around(self, bin));
                any = true;
            }
        }
    }
    return any;
}

static bool notch_lines(NotchFinder *self) {
    const float *means = self->means;
    bool any = false;
    self->suspects_line = false;
    if (self->count_above(means, EXCISION_BINS, suspect_line_ratio) == 0) {
        return false;
    }
    const float least_level = fmaxf(comb_height(means) / noise_mean_comb, 1.0f);
    for (size_t bin = 0; bin < EXCISION_BINS; bin++) {
        if (means[bin] <= suspect_line_ratio || !is_summit(means, bin)) {
            continue;
        }
        const float lobes = reference_at(self, bin) / self->reference;
        const float level = fmaxf(tone_surroundings(means, bin), fmaxf(least_level, lobes));
        self->suspects_line |= means[bin] > suspect_line_ratio * level;
        if (means[bin] > line_ratio * level) {
            grow_notch(self, means, bin, skirt_ratio * level);
            any = true;
        }
    }
    return any;
}

// Starts from a free bin, so that no run is cut in two.
static void list_runs(const bool *notched, BinRuns *found) {
    const bool *free_bin = memchr(notched, false, EXCISION_BINS);
    const size_t start = free_bin ? (size_t)(free_bin - notched) : EXCISION_BINS;
    found->count = 0;
    for (size_t bin = start; bin < EXCISION_BINS && found->count < MAX_BIN_RUNS;) {
        const bool *next = memchr(notched + bin, true, EXCISION_BINS - bin);
        bin = next ? (size_t)(next - notched) : EXCISION_BINS;
        const size_t first = bin;
        while (notched[bin % EXCISION_BINS]) {
            bin++;
        }
        if (bin > first) {
            found->runs[found->count++] = (BinRun){first % EXCISION_BINS, bin - first};
        }
    }
}

void notch_finder_find(NotchFinder *self, const float *powers, float floor, BinRuns *found) {
    measure_bands(self, powers);
    self->reference = fmaxf(self->reference, floor);
    memset(self->notched, 0, sizeof self->notched);
    self->loud.count = found->count = 0;
    if (self->reference <= 0.0f) {
        return;
    }
    if (notch_loud_bins(self, powers)) {
        list_runs(self->notched, &self->loud);
        *found = self->loud;
    }
    if (notch_lines(self)) {
        list_runs(self->notched, found);
    }
}

bool notch_finder_is_loud(const NotchFinder *self, size_t bin, float power) {
    return self->notched[bin] && power > tone_ratio * self->reference;
}

// True if a band is loud.
static bool learn_bands(NotchFinder *self, uint64_t block) {
    bool any_loud = false;
    for (size_t i = 0; i < BANDS; i++) {
        Band *band = &self->bands[i];
        const bool loud = is_loud(self, i);
        const bool steady = block == self->block + 1 &&
                            band->power < steady_ratio * band->last_power &&
                            band->last_power < steady_ratio * band->power;
        const bool chirps_reach = MIN(i, BANDS - 1 - i) < CHIRP_REACH_BANDS;
        band->steady_blocks = loud ? (steady ? band->steady_blocks : 0) + 1 : 0;
        if (band->steady_blocks >= (chirps_reach ? STEADY_BLOCKS : STEADY_BLOCKS_BEYOND)) {
            for (size_t near = i + BANDS - 1; near <= i + BANDS + 1; near++) {
                self->bands[near % BANDS].familiar_until = block + FAMILIAR_BLOCKS;
            }
        }
        band->last_power = band->power;
        any_loud |= loud;
    }
    return any_loud;
}

bool notch_finder_learn(NotchFinder *self, float *powers, uint64_t block) {
    const bool any_loud = learn_bands(self, block);
    self->block = block;
    if (!isnormal(self->reference)) {
        return false;
    }
    for (const BinRun *run = self->loud.runs; run < self->loud.runs + self->loud.count; run++) {
        for (size_t i = 0; i < run->count; i++) {
            powers[(run->first + i) % EXCISION_BINS] = self->reference;
        }
    }
    SIMD_SELECT(frontend_average)
    (self->means, powers, EXCISION_BINS, 1.0f / self->reference, tone_ratio, mean_weight);
    return any_loud || self->suspects_line;
}
