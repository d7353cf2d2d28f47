// A clock offset ε, a carrier offset f that moves, and phase noise φ, in cycles and samples:
//     y(n) = x(t_n) · exp(j·2π·(Σ f + φ(n)))
// The times t_n slip by ε in each sample. φ is a first-order autoregressive process plus a random
// walk, whose variance grows by W/2π for a Lorentzian line of width W.
#include "channel/oscillators.h"

#include <string.h>

#include "channel/channel_kernel.h"
#include "dsp/interpolator.h"
#include "dsp/random.h"
#include "dsp/samples.h"

enum {
    HISTORY = 2 * INTERPOLATOR_REACH,
    JITTER_STRETCH = 32, // samples between two draws of the phase noise
};

#define SETTLING_SHARE (1.0 / 6.0) // the time constant of a drift's end, over its steady time
#define PASS_REACH 4.0 // a satellite turns back this many of its closest distances along its track

// Phase noise, with straight lines between its draws.
typedef struct Jitter {
    Gaussian *noise;
    float deviation;   // of a draw, in cycles
    float correlation; // between one draw and the next
    float phase;       // the last draw
    float walk_step;   // its deviation, in cycles
    float walk;
    cf32 from, to;
    size_t elapsed; // of the stretch
} Jitter;

struct Oscillators {
    cf32 line[HISTORY + CHANNEL_BLOCK];
    cf32 *scratch;
    const Interpolator *interpolator;
    double clock_ppm;
    double own_carrier, own_ppm; // added to the setup's
    double position;             // in `line`, of the next sample out
    double sample_rate;
    double first_frequency; // cycles a sample
    double drift;           // of the frequency, in a sample
    double drift_time;      // samples
    double orbit_doppler, orbit_rate;
    double time;  // samples since the carrier was set
    double phase; // cycles
    Jitter jitter;
};

static double radio_value(const ChannelSetup *setup, const char *key) {
    return setup->model->radio ? settings_real(setup->model->radio, key) : 0.0;
}

Oscillators *oscillators_create(Arena *arena, const ChannelSetup *setup, Error *error) {
    Oscillators *self = ARENA_NEW(arena, Oscillators, 1);
    cf32 *scratch = ARENA_NEW(arena, cf32, channel_output_limit(CHANNEL_BLOCK));
    Gaussian *noise = gaussian_create(arena, 0, error);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->scratch = scratch;
    self->interpolator = interpolator_get();
    self->sample_rate = setup->sample_rate;
    self->clock_ppm =
        isnan(setup->clock_ppm) ? radio_value(setup, "radio.clock_offset") : setup->clock_ppm;
    self->first_frequency = isnan(setup->carrier_offset)
                                ? radio_value(setup, "radio.carrier_offset")
                                : setup->carrier_offset / setup->sample_rate;
    self->drift = radio_value(setup, "radio.drift") / (setup->sample_rate * setup->sample_rate);
    self->drift_time = radio_value(setup, "radio.drift_time") * setup->sample_rate;
    if (setup->model->orbit) {
        self->orbit_doppler =
            settings_real(setup->model->orbit, "orbit.doppler") / setup->sample_rate;
        self->orbit_rate = settings_real(setup->model->orbit, "orbit.doppler_rate") /
                           (setup->sample_rate * setup->sample_rate);
    }
    const double line_width = radio_value(setup, "radio.line_width") / setup->sample_rate;
    const double correlation =
        exp(-TWO_PI * JITTER_STRETCH * radio_value(setup, "radio.phase_noise_corner"));
    const double variance_on_lines = (2.0 + correlation) / 3.0; // over that of the draws
    const double deviation = radio_value(setup, "radio.phase_noise") / 360.0;
    self->jitter = (Jitter){.noise = noise,
                            .deviation = (float)(deviation / sqrt(variance_on_lines)),
                            .correlation = (float)correlation,
                            .walk_step = (float)sqrt(JITTER_STRETCH * line_width / TWO_PI)};
    if (fabs(self->clock_ppm) > CHANNEL_MAX_CLOCK_PPM) {
        error_set(error, ERROR_INPUT, "a clock offset of %g ppm is outside -%d to %d",
                  self->clock_ppm, CHANNEL_MAX_CLOCK_PPM, CHANNEL_MAX_CLOCK_PPM);
        return NULL;
    }
    if (fabs(self->first_frequency) > 0.5) {
        error_set(error, ERROR_INPUT, "a carrier offset of %g Hz is over half the sample rate, %g",
                  setup->carrier_offset, 0.5 * setup->sample_rate);
        return NULL;
    }
    return self;
}

static void draw_jitter(Jitter *jitter, float correlation) {
    jitter->phase *= correlation;
    gaussian_add(jitter->noise, &jitter->phase, 1,
                 jitter->deviation * sqrtf(1.0f - correlation * correlation));
    if (jitter->walk_step > 0.0f) {
        gaussian_add(jitter->noise, &jitter->walk, 1, jitter->walk_step);
        jitter->walk -= rintf(jitter->walk);
    }
    jitter->from = jitter->to;
    jitter->to = phasor(jitter->phase + jitter->walk);
}

void oscillators_restart(Oscillators *self, uint64_t seed) {
    Random random = {seed};
    memset(self->line, 0, HISTORY * sizeof *self->line);
    self->position = INTERPOLATOR_REACH + random_uniform(&random);
    self->time = 0.0;
    self->jitter.walk = 0.0f;
    self->phase = self->first_frequency + self->own_carrier == 0.0 ? 0.0 : random_uniform(&random);
    gaussian_seed(self->jitter.noise, random_next(&random));
    draw_jitter(&self->jitter, 0.0f);
    self->jitter.elapsed = JITTER_STRETCH;
}

static size_t resample(Oscillators *self, cf32 *samples, size_t count) {
    const double step = 1.0 + 1e-6 * oscillators_clock_ppm(self);
    const double span = (double)(INTERPOLATOR_REACH + count) - self->position;
    const size_t made = span > 0.0 ? (size_t)ceil(span / step) : 0;
    memcpy(self->line + HISTORY, samples, count * sizeof *samples);
    interpolator_run(self->interpolator, self->line, self->position, step, samples, made);
    memmove(self->line, self->line + count, HISTORY * sizeof *samples);
    self->position += (double)made * step - (double)count;
    return made;
}

static double drifted(const Oscillators *self, double time) {
    if (time <= self->drift_time) {
        return self->drift * time;
    }
    const double settling = SETTLING_SHARE * self->drift_time;
    return self->drift *
           (self->drift_time - settling * expm1((self->drift_time - time) / settling));
}

// The S-curve of a straight track, x closest distances from the closest point. The satellite swings
// to and fro along it, so that a link can run for ever.
static double orbit_shift(const Oscillators *self, double time) {
    if (self->orbit_rate == 0.0) {
        return 0.0;
    }
    const double x = PASS_REACH * sin(time * self->orbit_rate / self->orbit_doppler / PASS_REACH);
    return -self->orbit_doppler * x / sqrt(1.0 + x * x);
}

static double frequency_at(const Oscillators *self, double time) {
    return self->first_frequency + self->own_carrier + drifted(self, time) +
           orbit_shift(self, time);
}

static void turn(Oscillators *self, cf32 *samples, size_t count) {
    const double mean_frequency = frequency_at(self, self->time + 0.5 * (double)count);
    if (mean_frequency != 0.0 || self->phase != 0.0) {
        samples_mix(samples, samples, count,
                    &(Mixing){.gain = 1.0f, .phase = self->phase, .frequency = mean_frequency});
    }
    self->phase = fmod(self->phase + mean_frequency * (double)count, 1.0);
    self->time += (double)count;
}

static void shake(Oscillators *self, cf32 *samples, size_t count) {
    AddPathKernel *add_path = SIMD_SELECT(channel_add_path);
    Jitter *jitter = &self->jitter;
    memcpy(self->scratch, samples, count * sizeof *samples);
    memset(samples, 0, count * sizeof *samples);
    for (size_t n = 0; n < count;) {
        if (jitter->elapsed == JITTER_STRETCH) {
            draw_jitter(jitter, jitter->correlation);
            jitter->elapsed = 0;
        }
        const size_t run = MIN(count - n, JITTER_STRETCH - jitter->elapsed);
        const cf32 slope = (jitter->to - jitter->from) * (1.0f / JITTER_STRETCH);
        add_path(self->scratch + n, samples + n, run, jitter->from + slope * (float)jitter->elapsed,
                 slope);
        jitter->elapsed += run;
        n += run;
    }
}

size_t oscillators_process(Oscillators *self, cf32 *samples, size_t count) {
    if (oscillators_clock_ppm(self) != 0.0) {
        count = resample(self, samples, count);
    }
    turn(self, samples, count);
    if (self->jitter.deviation > 0.0f || self->jitter.walk_step > 0.0f) {
        shake(self, samples, count);
    }
    return count;
}

void oscillators_set_carrier(Oscillators *self, double hertz) {
    self->first_frequency = hertz / self->sample_rate;
    self->time = 0.0;
}

void oscillators_set_deviation(Oscillators *self, double carrier, double clock_ppm) {
    self->own_carrier = carrier;
    self->own_ppm = clock_ppm;
}

double oscillators_carrier(const Oscillators *self) {
    return frequency_at(self, self->time) * self->sample_rate;
}

double oscillators_clock_ppm(const Oscillators *self) {
    return self->clock_ppm + self->own_ppm;
}
