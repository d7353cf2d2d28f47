// Welch's averaged periodogram (1967): S(k) = mean over segments of |FFT(w·x)(k)|², with Hann's w.
#include "dsp/spectrum.h"

#include "dsp/fft.h"

static const double range_step_db = 5.0;
static const double widest_range_db = 70.0;
static const float averaging = 0.3f; // the weight of a new row
static const float floor_power = 1e-15f;

struct Spectrum {
    _Alignas(ARENA_ALIGNMENT) cf32 in[SPECTRUM_BINS];
    cf32 out[SPECTRUM_BINS];
    float window[SPECTRUM_BINS];
    float average[SPECTRUM_BINS];
    float rows[WATERFALL_ROWS][SPECTRUM_BINS];
    size_t row_count; // ever added
    double low, high;
    Fft *fft;
};

Spectrum *spectrum_create(Arena *arena, Error *error) {
    Spectrum *self = ARENA_NEW(arena, Spectrum, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    // Hann's window, with unit energy.
    for (size_t i = 0; i < SPECTRUM_BINS; i++) {
        const double raised = 1.0 - cos(TWO_PI * (double)i / SPECTRUM_BINS);
        self->window[i] = (float)(raised / sqrt(1.5 * SPECTRUM_BINS));
    }
    self->fft = fft_create(arena, SPECTRUM_BINS, FFT_FORWARD, error);
    return self->fft ? self : NULL;
}

// GCC 12 for AArch64 crashes on this loop if it uses fmin and fmax.
static void update_range(Spectrum *self) {
    double least = INFINITY;
    double most = -INFINITY;
    for (size_t i = 0; i < SPECTRUM_BINS; i++) {
        least = MIN(least, self->average[i]);
        most = MAX(most, self->average[i]);
    }
    least = fmax(least, most - widest_range_db);
    if (most > self->high || most < self->high - 2.0 * range_step_db || self->row_count == 1) {
        self->high = range_step_db * ceil((most + 1.0) / range_step_db);
    }
    if (least < self->low || least > self->low + 2.0 * range_step_db || self->row_count == 1) {
        self->low = range_step_db * floor((least - 1.0) / range_step_db);
    }
}

// Welch's method, with segments that overlap by half.
void spectrum_add(Spectrum *self, const cf32 *samples, size_t count) {
    float power[SPECTRUM_BINS] = {0};
    float segments = 0.0f;
    for (size_t start = 0; start + SPECTRUM_BINS <= count; start += SPECTRUM_BINS / 2) {
        for (size_t i = 0; i < SPECTRUM_BINS; i++) {
            self->in[i] = samples[start + i] * self->window[i];
        }
        fft_transform(self->fft, self->in, self->out);
        for (size_t i = 0; i < SPECTRUM_BINS; i++) {
            power[i] += power_of(self->out[(i + SPECTRUM_BINS / 2) % SPECTRUM_BINS]);
        }
        segments += 1.0f;
    }
    if (segments == 0.0f) {
        return;
    }
    float *row = self->rows[self->row_count++ % WATERFALL_ROWS];
    for (size_t i = 0; i < SPECTRUM_BINS; i++) {
        row[i] = (float)to_db(fminf(fmaxf(power[i] / segments, floor_power), 1.0f / floor_power));
        self->average[i] += (self->row_count > 1 ? averaging : 1.0f) * (row[i] - self->average[i]);
    }
    update_range(self);
}

const float *spectrum_average(const Spectrum *self) {
    return self->row_count ? self->average : NULL;
}

const float *spectrum_row(const Spectrum *self, size_t age) {
    const bool held = age < MIN(self->row_count, WATERFALL_ROWS);
    return held ? self->rows[(self->row_count - 1 - age) % WATERFALL_ROWS] : NULL;
}

void spectrum_range(const Spectrum *self, double *low, double *high) {
    *low = self->low;
    *high = self->high;
}
