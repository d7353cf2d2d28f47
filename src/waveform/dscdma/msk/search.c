// Maximum likelihood for a steady path: the peak of |Σ a(m, τ + s·t)·exp(−j·2π·(f·t + d·t²/2))|²
// over the groups m. One FFT gives every f for a guess at the drift d and at the line τ + s·t. A
// slot of the lowest modes needs all of it: a crystal's 100 Hz/s turns more than a cycle there.
#include "waveform/dscdma/msk/search.h"

#include "dsp/fft.h"
#include "dsp/samples.h"

enum {
    MOST_DRIFTS = 128, // to each side
    MOST_DELAY = DM_REACH - 4,
    JUMP_DRIFTS = 3, // the first guesses at the drift, with which a jump of the timing is sought
    POLISH_ROUNDS = 2,
};

#define LARGEST_DRIFT 3e-9 // cycles a sample²: 12 kHz/s at 2 MS/s
#define LARGEST_CLOCK 65e-6
#define DRIFT_STEP 3.0 // the nearest guess is at most 0.1 cycles off, which loses 0.5 dB
#define SLIP_STEP 1.5  // samples
// Peaks, over the noise.
#define LIKELY_PEAK 30.0f   // its line is kept for the remaining drifts
#define CERTAIN_PEAK 60.0f  // no other line is tried
#define PRESENT_MARGIN 6.0  // over the logarithm of the number of guesses
#define FURTHER_MARGIN 1.0f // by which a further guess must beat a nearer one

struct DmSearch {
    const DmFormat *format;
    size_t bins;
    Fft *fft;
    DmResponse *gains; // of a path at each lag
    cf32 *derotation, *series, *spectrum;
    float *powers;
    float noise; // of a bin
    DmCourse best;
    float peak;
    size_t trials;
};

DmSearch *dm_search_create(Arena *arena, const DmFormat *format, Error *error) {
    size_t bins = 16;
    while (2 * bins < 3 * format->groups) {
        bins *= 2;
    }
    DmSearch *self = ARENA_NEW(arena, DmSearch, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (DmSearch){.format = format,
                       .bins = bins,
                       .fft = fft_create(arena, bins, FFT_FORWARD, error),
                       .gains = ARENA_NEW(arena, DmResponse, format->groups),
                       .derotation = ARENA_NEW(arena, cf32, format->groups),
                       .series = ARENA_NEW(arena, cf32, bins),
                       .spectrum = ARENA_NEW(arena, cf32, bins),
                       .powers = ARENA_NEW(arena, float, bins)};
    return arena_ok(arena, error) ? self : NULL;
}

static double complex exact_turn(double cycles) {
    return cexp(-TWO_PI * I * cycles);
}

void dm_derotation(const DmFormat *format, const DmCourse *course, cf32 *out) {
    const double step = 1.0 / (double)(format->groups - 1);
    const double first = dm_course_phase(course, -0.5);
    const double complex bend = exact_turn(course->drift * step * step);
    double complex turn = exact_turn(dm_course_phase(course, step - 0.5) - first);
    double complex value = exact_turn(first);
    for (size_t m = 0; m < format->groups; m++) {
        out[m] = (cf32)value;
        value *= turn;
        turn *= bend;
    }
}

// `derotation` must be that of the course's drift.
static void try_course(DmSearch *self, DmCourse course) {
    const size_t groups = self->format->groups;
    const double step = course.slip / (double)(groups - 1);
    const double first = dm_course_delay(&course, -0.5) + DM_REACH + 0.5;
    for (size_t m = 0; m < groups; m++) {
        const int lag = (int)(first + step * (double)m);
        self->series[m] = self->gains[m].at[CLAMP(lag, 0, DM_LAGS - 1)];
    }
    samples_multiply(self->series, self->derotation, self->series, groups);
    fft_transform(self->fft, self->series, self->spectrum);
    samples_power(self->spectrum, self->powers, self->bins);
    self->trials++;
    float to_beat = (self->peak + FURTHER_MARGIN) * self->noise;
    for (size_t bin = 0; bin < self->bins; bin++) {
        if (self->powers[bin] > to_beat) {
            const double turn = remainder((double)bin / (double)self->bins, 1.0);
            to_beat = self->powers[bin];
            self->peak = to_beat / self->noise;
            self->best = course;
            self->best.frequency = turn * (double)(groups - 1);
        }
    }
}

// A wrong clock makes a line that starts where it was expected. Lost samples shift all of it.
static void try_lines(DmSearch *self, double drift, bool with_jumps) {
    const double slip = fmin(LARGEST_CLOCK * dm_span_samples(self->format), MOST_DELAY);
    const int slips = (int)(slip / SLIP_STEP + 0.5);
    for (int trial = 0; trial <= 2 * slips && self->peak < CERTAIN_PEAK; trial++) {
        const double tried = outward(trial) * SLIP_STEP;
        try_course(self, (DmCourse){.delay = 0.5 * tried, .slip = tried, .drift = drift});
    }
    for (int trial = 1; with_jumps && trial <= 2 * MOST_DELAY && self->peak < LIKELY_PEAK;
         trial++) {
        try_course(self, (DmCourse){.delay = outward(trial), .drift = drift});
    }
}

static DmFind try_drifts(DmSearch *self, const DmCourse *line, float noise) {
    const DmFormat *format = self->format;
    const double largest = LARGEST_DRIFT * pow(dm_span_samples(format), 2.0);
    const int each_way = (int)fmin(largest / DRIFT_STEP + 0.5, MOST_DRIFTS);
    self->noise = noise * (float)format->groups;
    self->best = line ? *line : (DmCourse){0};
    self->peak = 0.0f;
    self->trials = 0;
    for (int trial = 0; trial <= 2 * each_way; trial++) {
        const double drift = outward(trial) * DRIFT_STEP;
        dm_derotation(format, &(DmCourse){.drift = drift}, self->derotation);
        if (line || self->peak > LIKELY_PEAK) {
            try_course(self, (DmCourse){self->best.delay, self->best.slip, .drift = drift});
        } else {
            try_lines(self, drift, trial < JUMP_DRIFTS);
        }
    }
    const double threshold = log((double)(self->trials * format->groups)) + PRESENT_MARGIN;
    return (DmFind){self->best, self->peak > threshold, each_way > 0};
}

DmFind dm_search_run(DmSearch *self, const DmResponse *measured, float noise) {
    const float edge = (float)M_SQRT1_2 / DM_CHIP_ENERGY;
    const float pulse[] = {edge, 1.0f / DM_CHIP_ENERGY, edge};
    for (size_t m = 0; m < self->format->groups; m++) {
        samples_filter(measured[m].at, self->gains[m].at + 1, DM_LAGS - 2, pulse, COUNT_OF(pulse));
    }
    return try_drifts(self, NULL, noise);
}

DmFind dm_search_carrier(DmSearch *self, const DmCourse *course, float noise) {
    return try_drifts(self, course, noise);
}

static double height(DmSearch *self, const cf32 *gains, const DmCourse *course) {
    dm_derotation(self->format,
                  &(DmCourse){.frequency = -course->frequency, .drift = -course->drift},
                  self->derotation);
    return cabsf(samples_correlate(gains, self->derotation, self->format->groups));
}

// Moves one member of the course to the top of a parabola through three heights.
static void climb(DmSearch *self, const cf32 *gains, DmCourse *course, double *member,
                  double step) {
    const double start = *member;
    double heights[3];
    for (int i = 0; i < 3; i++) {
        *member = start + (i - 1) * step;
        heights[i] = height(self, gains, course);
    }
    *member = start + step * parabola_peak(heights[0], heights[1], heights[2]);
}

void dm_search_polish(DmSearch *self, const cf32 *gains, DmFind *find) {
    DmCourse *course = &find->course;
    for (int round = 1; round <= POLISH_ROUNDS; round++) {
        climb(self, gains, course, &course->frequency, 0.5 / round);
        if (find->has_drift) {
            climb(self, gains, course, &course->drift, DRIFT_STEP / round);
        }
    }
}
