// Pilot-symbol-assisted estimation, refined by expectation-maximisation (EM). Around each pilot,
// the gain is the line h(t) = a + b·t that minimises Σ |y - h·s|² over a window. The first fit has
// the pilots alone; each later one has the data too, as their means E[s] under the fit before.
#include "waveform/linear/estimator.h"

enum {
    EM_ROUNDS = 2,
    COHERENT_PILOTS = 32, // that the test for presence adds up in phase
};

_Static_assert((int)SYMBOL_RUN == LINEAR_PILOT_PERIOD, "a run for each pilot");

#define PRESENCE_THRESHOLD 7.0f // times what noise gives, for two such parts
#define LEAST_NOISE 1e-5f

bool linear_estimator_init(LinearEstimator *self, Arena *arena, const LinearFormat *format,
                           Error *error) {
    *self = (LinearEstimator){.format = format,
                              .gains = ARENA_NEW(arena, cf32, format->pilots),
                              .sums = ARENA_NEW(arena, cf32, format->pilots),
                              .weights = ARENA_NEW(arena, float, format->pilots)};
    return arena_ok(arena, error);
}

static void take_pilots(LinearEstimator *self, const cf32 *symbols) {
    Random random = {LINEAR_PILOT_SEED};
    for (size_t pilot = 0; pilot < self->format->pilots; pilot++) {
        self->sums[pilot] = symbols[pilot * LINEAR_PILOT_PERIOD] * linear_next_pilot(&random);
        self->weights[pilot] = 1.0f;
    }
}

bool linear_estimator_finds_pilots(LinearEstimator *self, const cf32 *symbols) {
    const size_t pilots = self->format->pilots;
    const size_t parts = MAX(pilots / COHERENT_PILOTS, 1);
    take_pilots(self, symbols);
    float coherent = 0.0f;
    float energy = 0.0f;
    for (size_t part = 0; part < parts; part++) {
        cf32 sum = 0.0f;
        for (size_t pilot = part * pilots / parts; pilot < (part + 1) * pilots / parts; pilot++) {
            sum += self->sums[pilot];
            energy += power_of(self->sums[pilot]);
        }
        coherent += power_of(sum);
    }
    const float spread = (PRESENCE_THRESHOLD - 1.0f) * sqrtf(2.0f / (float)parts);
    return coherent > (1.0f + MIN(spread, PRESENCE_THRESHOLD)) * energy;
}

// Near a slot's ends the window keeps its length, and the line is read off its centre.
static cf32 fit_line(const LinearEstimator *self, size_t pilot) {
    const size_t length = MIN(2 * self->format->window_reach + 1, self->format->pilots);
    const size_t first = MIN(pilot - MIN(pilot, length / 2), self->format->pilots - length);
    float moments[3] = {0};
    cf32 sum = 0.0f;
    cf32 lever = 0.0f;
    for (size_t i = first; i < first + length; i++) {
        const float time = (float)((ptrdiff_t)i - (ptrdiff_t)pilot);
        moments[0] += self->weights[i];
        moments[1] += self->weights[i] * time;
        moments[2] += self->weights[i] * time * time;
        sum += self->sums[i];
        lever += self->sums[i] * time;
    }
    return (moments[2] * sum - moments[1] * lever) /
           (moments[0] * moments[2] - moments[1] * moments[1]);
}

static void fit_gains(LinearEstimator *self) {
    for (size_t pilot = 0; pilot < self->format->pilots; pilot++) {
        self->gains[pilot] = fit_line(self, pilot);
    }
}

// From the pilots' errors in phase with the gain, since MSK's neighbours lie in quadrature.
static void measure_noise(LinearEstimator *self) {
    float sum = 0.0f;
    for (size_t pilot = 0; pilot < self->format->pilots; pilot++) {
        const cf32 gain = self->gains[pilot];
        const float along = crealf((self->sums[pilot] - gain) * conjf(gain));
        sum += along * along / (power_of(gain) + LEAST_NOISE);
    }
    self->noise = MAX(2.0f * sum / (float)self->format->pilots, LEAST_NOISE);
}

// From a pilot up to the next.
static ObservedRun observe_run(const LinearEstimator *self, const cf32 *symbols, size_t pilot) {
    ObservedRun run;
    for (int offset = 0; offset < SYMBOL_RUN; offset++) {
        const Observation seen = linear_observe(self, symbols, pilot, offset);
        run.matched[0][offset] = crealf(seen.matched);
        run.matched[1][offset] = cimagf(seen.matched);
        run.snr[offset] = seen.snr;
    }
    return run;
}

static void add_symbols(LinearEstimator *self, size_t pilot, const cf32 *run, const SoftRun *soft,
                        size_t first, size_t end) {
    cf32 sum = self->sums[pilot];
    float weight = self->weights[pilot];
    for (size_t i = first; i < end; i++) {
        sum += run[i] * make_complex(soft->mean[0][i], -soft->mean[1][i]);
        weight += soft->power[i];
    }
    self->sums[pilot] = sum;
    self->weights[pilot] = weight;
}

// Each symbol counts for the nearer pilot.
static void add_data(LinearEstimator *self, const cf32 *symbols) {
    const size_t past_middle = LINEAR_PILOT_PERIOD / 2 + 1;
    for (size_t pilot = 0; pilot + 1 < self->format->pilots; pilot++) {
        const cf32 *run = symbols + pilot * LINEAR_PILOT_PERIOD;
        const ObservedRun seen = observe_run(self, symbols, pilot);
        const SoftRun soft = constellation_expect(self->format->constellation, &seen);
        add_symbols(self, pilot, run, &soft, 1, past_middle);
        add_symbols(self, pilot + 1, run, &soft, past_middle, LINEAR_PILOT_PERIOD);
    }
}

void linear_estimator_run(LinearEstimator *self, const cf32 *symbols) {
    take_pilots(self, symbols);
    fit_gains(self);
    measure_noise(self);
    for (int round = 0; round < EM_ROUNDS; round++) {
        add_data(self, symbols);
        fit_gains(self);
        take_pilots(self, symbols);
        measure_noise(self);
    }
}
