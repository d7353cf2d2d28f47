// Clock error by aligning delay profiles: the slide d that maximises Σ_lag (Σ_t P_t[lag + d·t])²,
// for stretches at times t from -1/2 to 1/2, refined by correlating the slot's two halves.
#include "waveform/dscdma/drift.h"

#include <string.h>

#define LARGEST_DRIFT 150e-6 // that is tried
#define CLEAR_PEAK 10.0f     // deviations of the noise
#define SLIDE_DEVIATION 0.3  // samples, over a slot

// Adds up stretches `from` to `to`, each moved back by its share of a slide of `slide` samples.
// What leaves at one end comes in at the other, so that every trial has the same floor.
static void add_aligned(const DsProfiles *profiles, size_t from, size_t to, int slide, float *sum) {
    const size_t lags = profiles->lags;
    memset(sum, 0, lags * sizeof *sum);
    for (size_t i = from; i < to; i++) {
        const double time = ((double)i + 0.5) / (double)profiles->stretches - 0.5;
        const size_t shift = (size_t)(lrint(slide * time) + (long)lags) % lags;
        const float *powers = profiles->powers + i * lags;
        for (size_t lag = 0; lag < lags - shift; lag++) {
            sum[lag] += powers[lag + shift];
        }
        for (size_t lag = 0; lag < shift; lag++) {
            sum[lags - shift + lag] += powers[lag];
        }
    }
}

static double overlap(const float *a, const float *b, size_t lags, size_t shift) {
    double sum = 0.0;
    for (size_t lag = 0; lag < lags; lag++) {
        sum += (double)a[lag] * b[lag + shift < lags ? lag + shift : lag + shift - lags];
    }
    return sum;
}

// The whole number of samples that makes the sharpest profile; the smallest, if several do.
static int coarse_slide(const DsProfiles *profiles, int largest) {
    float sum[DS_MAX_LAGS];
    int best = 0;
    double sharpest = 0.0;
    for (int trial = 0; trial <= 2 * largest; trial++) {
        const int slide = trial % 2 ? (trial + 1) / 2 : -trial / 2;
        add_aligned(profiles, 0, profiles->stretches, slide, sum);
        const double sharpness = overlap(sum, sum, profiles->lags, 0);
        if (sharpness > sharpest) {
            sharpest = sharpness;
            best = slide;
        }
    }
    return best;
}

static bool has_clear_peak(const float *powers, size_t lags, size_t blocks) {
    float mean = 0.0f;
    float peak = 0.0f;
    for (size_t lag = 0; lag < lags; lag++) {
        mean += powers[lag] / (float)lags;
        peak = MAX(peak, powers[lag]);
    }
    return (peak - mean) * sqrtf((float)blocks) > CLEAR_PEAK * mean;
}

// What the coarse slide leaves shows as a shift between the slot's halves.
Measurement ds_measure_drift(const DsFormat *format, const DsProfiles *profiles) {
    const size_t lags = profiles->lags;
    const double samples = (double)ds_slot_samples(format);
    const int slide = coarse_slide(profiles, (int)MIN(LARGEST_DRIFT * samples, (double)lags));
    float early[DS_MAX_LAGS];
    float late[DS_MAX_LAGS];
    add_aligned(profiles, 0, profiles->stretches, slide, early);
    if (profiles->stretches < 2 || !has_clear_peak(early, lags, ds_blocks(format))) {
        return (Measurement){0};
    }
    add_aligned(profiles, 0, profiles->stretches / 2, slide, early);
    add_aligned(profiles, profiles->stretches / 2, profiles->stretches, slide, late);
    const double shift =
        parabola_peak(overlap(early, late, lags, lags - 1), overlap(early, late, lags, 0),
                      overlap(early, late, lags, 1));
    return (Measurement){(slide + 2.0 * shift) / samples, pow(SLIDE_DEVIATION / samples, 2.0)};
}
