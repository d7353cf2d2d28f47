// Decision-directed channel tracking, which the paper does not have. An alpha-beta loop on each
// subcarrier predicts the channel P. With the chips x that are decided through P, the symbol gives
//   G = W{P + (r − P·x)·x*},
// where W is the filter across frequency. The gain that all subcarriers share is corrected first,
// and without delay. smoother.c then averages the G along time.
#include "waveform/mccdma/tracker.h"

#include <string.h>

#include "dsp/samples.h"
#include "waveform/mccdma/frequency_filter.h"
#include "waveform/mccdma/slicer.h"
#include "waveform/mccdma/smoother.h"

enum {
    MOST_SLICES = 4
};

#define SETTLED_GAIN 4e-3f   // a squared correction that changes few decisions
#define LEAST_DOPPLER 0.02   // cycles a symbol, which the loop is always ready for
#define JAKES_CURVATURE 0.61 // rms second derivative, over (2π·Doppler)²
#define MOTION_KEPT 0.8

struct McTracker {
    const McFormat *format;
    McFrequencyFilter filter;
    McSmoother smoother;
    double curvature, power; // sums over recent slots; see measure_motion
    float alpha, beta;
    // By place in the band.
    cf32 predicted[MC_BAND], slope[MC_BAND], unfiltered[MC_BAND];
    // In the order of the chips.
    cf32 heard[MC_SUBCARRIERS], channel[MC_SUBCARRIERS];
    cf32 decided[MC_SUBCARRIERS], expected[MC_SUBCARRIERS];
};

McTracker *mc_tracker_create(Arena *arena, const McFormat *format, Error *error) {
    McTracker *self = ARENA_NEW(arena, McTracker, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->format = format;
    return self;
}

void mc_tracker_forget(McTracker *self) {
    self->curvature = self->power = 0.0;
}

// The correlation at d symbols is J0(2π·f·d) ≈ 1 − (π·f·d)². Noise shows only at d = 0.
static void measure_motion(McTracker *self) {
    const double near = mc_smoother_difference(&self->smoother, 1);
    const double far = mc_smoother_difference(&self->smoother, 2);
    self->curvature = MOTION_KEPT * self->curvature + fmax(far - near, 0.0) / 6.0;
    self->power = MOTION_KEPT * self->power + mc_smoother_power(&self->smoother);
}

static double doppler_per_symbol(const McTracker *self) {
    return self->power > 0.0 ? sqrt(self->curvature / self->power) / M_PI : 0.0;
}

double mc_tracker_doppler(const McTracker *self) {
    return doppler_per_symbol(self) / (double)self->format->symbol_samples;
}

// The steady-state Kalman gains, from the ratio of the channel's acceleration to the noise.
static void choose_gains(McTracker *self) {
    const double radians = TWO_PI * fmax(doppler_per_symbol(self), LEAST_DOPPLER);
    const double noise = mc_frequency_filter_input_noise(&self->filter) *
                         mc_frequency_filter_noise_gain(&self->filter);
    const double index = JAKES_CURVATURE * radians * radians / sqrt(noise);
    const double root = (4.0 + index - sqrt(index * (8.0 + index))) / 4.0;
    self->alpha = (float)(1.0 - root * root);
    self->beta = (float)fmin(2.0 * (1.0 - root) * (1.0 - root), 1.0);
}

static void scale(cf32 *values, size_t count, cf32 factor) {
    for (size_t i = 0; i < count; i++) {
        values[i] *= factor;
    }
}

// Decides, fits the common gain to the decisions, and repeats. Returns that gain, and leaves it in
// `channel` and `expected`.
static cf32 decide(McTracker *self, UserRange active, float noise) {
    cf32 gain = 1.0f;
    for (unsigned slice = 0; slice < MOST_SLICES; slice++) {
        mc_slice(self->format, active, noise, self->heard, self->channel, self->decided);
        samples_multiply(self->channel, self->decided, self->expected, MC_SUBCARRIERS);
        const cf32 energy = samples_correlate(self->expected, self->expected, MC_SUBCARRIERS);
        const cf32 step = (samples_correlate(self->heard, self->expected, MC_SUBCARRIERS) + noise) /
                          (crealf(energy) + noise);
        scale(self->channel, MC_SUBCARRIERS, step);
        scale(self->expected, MC_SUBCARRIERS, step);
        gain *= step;
        if (power_of(step - 1.0f) < SETTLED_GAIN) {
            break;
        }
    }
    return gain;
}

// Writes G, and returns the common gain against the prediction.
static cf32 observe_data(McTracker *self, const McHeardChips *heard, size_t t, float noise,
                         cf32 *observed) {
    for (size_t c = 0; c < MC_SUBCARRIERS; c++) {
        self->heard[c] = make_complex(heard->chips[c].real[t], heard->chips[c].imaginary[t]);
        self->channel[c] = self->predicted[mc_band_place(heard->subcarriers[c])];
    }
    const cf32 gain = decide(self, heard->active, noise);
    for (size_t c = 0; c < MC_SUBCARRIERS; c++) {
        self->unfiltered[mc_band_place(heard->subcarriers[c])] =
            self->channel[c] + (self->heard[c] - self->expected[c]) * conjf(self->decided[c]);
    }
    mc_fill_centre(self->format->pilot_estimator, self->unfiltered);
    mc_frequency_filter_run(&self->filter, self->unfiltered, observed);
    return gain;
}

// One step of the loop. Returns the squared miss of its prediction, over the prediction's power.
static float advance(McTracker *self, const cf32 *observed, cf32 gain, float alpha) {
    float missed = 0.0f;
    float power = 1e-20f;
    for (size_t place = 0; place < MC_BAND; place++) {
        const cf32 miss = observed[place] - self->predicted[place];
        const cf32 corrected = gain * self->predicted[place];
        missed += power_of(miss);
        power += power_of(self->predicted[place]);
        self->slope[place] += self->beta * miss;
        self->predicted[place] =
            corrected + alpha * (observed[place] - corrected) + self->slope[place];
    }
    return missed / power;
}

// Decisions cannot tell a turn that maps the alphabet onto itself, but the next pilot can.
static cf32 slip_at_pilot(const McTracker *self, const cf32 *pilot) {
    const double symmetry = self->format->symbol_bits == 1 ? 2.0 : 4.0;
    const double cycles = cycles_of(samples_correlate(pilot, self->predicted, MC_BAND));
    return phasor(rint(cycles * symmetry) / symmetry);
}

// From pilot symbol p to the next. A slip is taken to be where the prediction was worst.
static void track_gap(McTracker *self, const McPilotEstimate *measured, const McHeardChips *heard,
                      size_t p, cf32 (*observed)[MC_BAND]) {
    float misses[MC_PILOT_SPACING + 1];
    for (size_t step = 1; step < MC_PILOT_SPACING; step++) {
        const size_t t = p * (MC_PILOT_SPACING - 1) + step - 1;
        const cf32 gain = observe_data(self, heard, t, measured->noise, observed[step]);
        misses[step] = advance(self, observed[step], gain, self->alpha);
    }
    cf32 *pilot = observed[MC_PILOT_SPACING];
    mc_frequency_filter_run(&self->filter, measured->pilots.at[p + 1], pilot);
    const cf32 slip = slip_at_pilot(self, pilot);
    scale(self->predicted, MC_BAND, slip);
    scale(self->slope, MC_BAND, slip);
    misses[MC_PILOT_SPACING] = advance(self, pilot, 1.0f, 1.0f);
    size_t worst = 1;
    for (size_t step = 2; step <= MC_PILOT_SPACING; step++) {
        worst = misses[step] > misses[worst] ? step : worst;
    }
    for (size_t step = worst; step < MC_PILOT_SPACING; step++) {
        scale(observed[step], MC_BAND, slip);
    }
}

void mc_tracker_run(McTracker *self, const McPilotEstimate *measured, const McHeardChips *heard,
                    McResponse *response) {
    mc_frequency_filter_design(&self->filter, self->format->wiener.taps,
                               mc_frequency_filter_span(measured->reach),
                               measured->signal / measured->noise);
    choose_gains(self);
    mc_frequency_filter_run(&self->filter, measured->pilots.at[0], response->spectra[0]);
    memcpy(self->predicted, response->spectra[0], sizeof self->predicted);
    memset(self->slope, 0, sizeof self->slope);
    for (size_t p = 0; p + 1 < MC_PILOT_SYMBOLS; p++) {
        track_gap(self, measured, heard, p, response->spectra + p * MC_PILOT_SPACING);
    }
    mc_smoother_run(&self->smoother, response);
    measure_motion(self);
}
