// The spectrum is an averaged periodogram, and the floor a low quantile of its bins. The spike is
// the mean. The image needs no test signal: for y = x + k·conj(x), where x is noise or any signal
// that turns, k ≈ E[y²] / (2·E[|y|²]).
#include "station/doctor/sample_check.h"

#include <stdlib.h>
#include <string.h>

#include "dsp/fft.h"
#include "dsp/samples.h"

#define FLOOR_QUANTILE 0.1
#define OCCUPIED_DB 6.0

enum {
    BINS = 1024,
    EDGE_BINS = BINS / 10, // at each end, where the radio's filter falls off
    USED_BINS = BINS - 2 * EDGE_BINS,
    BRIDGED_BINS = 4, // a dip this narrow does not split a signal
};

struct SampleCheck {
    Fft *fft;
    cf32 *in, *out;
    float window[BINS];
    double power[BINS]; // from the lowest frequency upward
    double complex sum, sum_of_squares;
    double energy;
    size_t segments;
};

SampleCheck *sample_check_create(Arena *arena, Error *error) {
    SampleCheck *self = ARENA_NEW(arena, SampleCheck, 1);
    cf32 *in = ARENA_NEW(arena, cf32, BINS);
    cf32 *out = ARENA_NEW(arena, cf32, BINS);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->in = in;
    self->out = out;
    for (size_t n = 0; n < BINS; n++) { // Hann, with an energy of 1
        self->window[n] = (float)((1.0 - cos(TWO_PI * (double)n / BINS)) / sqrt(1.5 * BINS));
    }
    self->fft = fft_create(arena, BINS, FFT_FORWARD, error);
    return self->fft ? self : NULL;
}

void sample_check_add(SampleCheck *self, const cf32 *samples, size_t count) {
    const cf32 mean = count >= BINS ? samples_moments(samples, count).mean : 0.0f;
    for (size_t start = 0; start + BINS <= count; start += BINS) {
        for (size_t n = 0; n < BINS; n++) {
            const cf32 x = samples[start + n] - mean;
            self->sum_of_squares += x * x;
            self->energy += power_of(x);
            self->in[n] = x * self->window[n];
        }
        fft_transform(self->fft, self->in, self->out);
        for (size_t bin = 0; bin < BINS; bin++) {
            self->power[bin] += power_of(self->out[(bin + BINS / 2) % BINS]);
        }
        self->sum += mean;
        self->segments++;
    }
}

static int by_size(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double find_floor(const SampleCheck *self) {
    double sorted[USED_BINS];
    memcpy(sorted, self->power + EDGE_BINS, sizeof sorted);
    qsort(sorted, USED_BINS, sizeof *sorted, by_size);
    return sorted[(size_t)(FLOOR_QUANTILE * USED_BINS)];
}

static void keep_if_strong(BandFindings *findings, Occupant occupant) {
    size_t place = findings->occupant_count;
    findings->occupant_count = MIN(place + 1, MAX_OCCUPANTS);
    for (; place > 0 && findings->occupants[place - 1].over_floor_db < occupant.over_floor_db;
         place--) {
        if (place < MAX_OCCUPANTS) {
            findings->occupants[place] = findings->occupants[place - 1];
        }
    }
    if (place < MAX_OCCUPANTS) {
        findings->occupants[place] = occupant;
    }
}

static void find_occupants(const SampleCheck *self, double floor, double centre, double bin_hertz,
                           BandFindings *findings) {
    const double threshold = floor * from_db(OCCUPIED_DB);
    for (size_t first = EDGE_BINS; first < BINS - EDGE_BINS; first++) {
        if (self->power[first] <= threshold) {
            continue;
        }
        size_t last = first;
        double peak = 0.0;
        for (size_t bin = first; bin < BINS - EDGE_BINS && bin <= last + BRIDGED_BINS; bin++) {
            last = self->power[bin] > threshold ? bin : last;
            peak = fmax(peak, self->power[bin]);
        }
        const double middle = 0.5 * ((double)(first + last) - BINS);
        keep_if_strong(findings,
                       (Occupant){centre + middle * bin_hertz,
                                  (double)(last - first + 1) * bin_hertz, to_db(peak / floor)});
        first = last;
    }
}

BandFindings sample_check_findings(SampleCheck *self, double centre, double sample_rate) {
    const double segments = (double)self->segments;
    const double floor = find_floor(self);
    const double reach = 0.5 * sample_rate * USED_BINS / BINS;
    BandFindings findings = {
        .low = centre - reach,
        .high = centre + reach,
        .floor_dbfs_per_hz = to_db(floor / segments / sample_rate),
        .spike_dbfs = 2.0 * to_db(cabs(self->sum) / segments),
        .image_db = 2.0 * to_db(0.5 * cabs(self->sum_of_squares) / self->energy),
    };
    find_occupants(self, floor, centre, sample_rate / BINS, &findings);
    return findings;
}
