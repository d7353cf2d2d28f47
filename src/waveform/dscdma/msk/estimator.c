// Each pilot group is correlated at every lag, which measures the response with white noise. The
// strongest path is fitted to those as one pulse on a straight line of delays, so that white noise
// pays for a handful of parameters. What that leaves is smoothed lag by lag, and kept where it
// stands out of the noise: the echoes, however close they lie.
#include "waveform/dscdma/msk/estimator.h"

#include <string.h>

#include "dsp/samples.h"

enum {
    TIMING_ROUNDS = 6,
    SLIPPING_SAMPLES = 5000, // in a shorter slot, no clock moves the path by much
};

#define GATE_SLOPE 0.94    // of (late - early)/prompt against the delay
#define GATE_NOISE 0.85    // the variance of that delay, times E/N0
#define SETTLED_DELAY 0.05 // samples
#define CLEAR_ECHO 20.0f   // explained energy over the noise; noise passes it in one slot of 1000
#define ECHO_PULL 4.0      // variance of a delay, in samples², if the echoes had all the power
#define FAR_SLIP 1.5       // samples
#define DOPPLER_CORRELATION 0.7

struct DmEstimator {
    const DmFormat *format;
    DmSearch *search;
    DmResponse *measured;
    DmPulse *pulses; // of the strongest path, in each group
    cf32 *derotation, *series;
    DmMean *scratch;
    DmChannel channel;
};

DmEstimator *dm_estimator_create(Arena *arena, const DmFormat *format, Error *error) {
    const size_t groups = format->groups;
    DmEstimator *self = ARENA_NEW(arena, DmEstimator, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (DmEstimator){.format = format,
                          .search = dm_search_create(arena, format, error),
                          .measured = ARENA_NEW(arena, DmResponse, groups),
                          .pulses = ARENA_NEW(arena, DmPulse, groups),
                          .derotation = ARENA_NEW(arena, cf32, groups),
                          .series = ARENA_NEW(arena, cf32, groups),
                          .scratch = ARENA_NEW(arena, DmMean, groups),
                          .channel = {.responses = ARENA_NEW(arena, DmResponse, groups),
                                      .gains = ARENA_NEW(arena, cf32, groups)}};
    return arena_ok(arena, error) ? self : NULL;
}

static void correlate_pilots(DmEstimator *self, const cf32 *samples, const int8_t *signs) {
    cf32 known[2 * DM_PILOT_CHIPS] = {0};
    for (size_t m = 0; m < self->format->groups; m++) {
        const size_t first = m * self->format->period_chips;
        for (size_t i = 0; i < DM_PILOT_CHIPS; i++) {
            const float value = (float)signs[first + i] / DM_PILOT_CHIPS;
            known[2 * i] = i % 2 ? make_complex(0.0f, value) : value;
        }
        for (size_t k = 0; k < DM_LAGS; k++) {
            self->measured[m].at[k] =
                samples_correlate(samples + 2 * first + k - DM_REACH, known, COUNT_OF(known));
        }
    }
}

static float gain_noise(float density) {
    return density / (DM_PILOT_CHIPS * DM_CHIP_ENERGY);
}

// Puts the path's gains along the course's delays into `series`.
static void gather_path(DmEstimator *self, const DmCourse *course) {
    for (size_t m = 0; m < self->format->groups; m++) {
        self->pulses[m] = dm_pulse(dm_course_delay(course, dm_group_time(self->format, (double)m)));
        self->series[m] = dm_response_gain(&self->measured[m], &self->pulses[m], 0);
    }
}

static void smooth_path(DmEstimator *self, const DmCourse *course, float noise) {
    const size_t groups = self->format->groups;
    dm_derotation(self->format, course, self->derotation);
    samples_multiply(self->series, self->derotation, self->series, groups);
    const DmSmoothing smoothing = dm_choose_smoothing(self->series, groups, noise, self->scratch);
    dm_smooth(self->series, groups, smoothing, self->scratch, self->channel.gains);
    self->channel.memory = smoothing.memory;
}

// What the gates say of a line of delays, and the variances that noise gives to that.
typedef struct LineError {
    Measurement delay, slip;
} LineError;

// Weighted least squares on Re{(late − early)·conj(gain)}, which is the slope·|gain|²·error.
static LineError fit_line(const DmEstimator *self, float noise) {
    double weights = noise, times = 0.0, squares = noise / 12.0, errors = 0.0, products = 0.0;
    for (size_t m = 0; m < self->format->groups; m++) {
        const cf32 gain = self->channel.gains[m];
        const cf32 imbalance = dm_response_gain(&self->measured[m], &self->pulses[m], 1) -
                               dm_response_gain(&self->measured[m], &self->pulses[m], -1);
        const double error = crealf(imbalance * self->derotation[m] * conjf(gain)) / GATE_SLOPE;
        const double time = dm_group_time(self->format, (double)m);
        weights += power_of(gain);
        times += power_of(gain) * time;
        squares += power_of(gain) * time * time;
        errors += error;
        products += error * time;
    }
    const double determinant = weights * squares - times * times;
    const double unit = GATE_NOISE * noise / determinant;
    return (LineError){{(squares * errors - times * products) / determinant, unit * squares},
                       {(weights * products - times * errors) / determinant, unit * weights}};
}

// The gates are linear only near the path, so the fit is repeated.
static LineError follow_path(DmEstimator *self, DmFind *find, float noise) {
    DmCourse *course = &find->course;
    const bool can_slip = dm_span_samples(self->format) > SLIPPING_SAMPLES;
    for (int round = 1;; round++) {
        gather_path(self, course);
        dm_search_polish(self->search, self->series, find);
        smooth_path(self, course, noise);
        const LineError error = fit_line(self, noise);
        const double slip = can_slip ? CLAMP(error.slip.value, -2.0, 2.0) : 0.0;
        if (round == TIMING_ROUNDS || fabs(error.delay.value) + 0.5 * fabs(slip) < SETTLED_DELAY) {
            return error;
        }
        course->delay += CLAMP(error.delay.value, -1.0, 1.0);
        course->slip += slip;
    }
}

static void add_echoes(DmEstimator *self, float noise) {
    const size_t groups = self->format->groups;
    DmChannel *channel = &self->channel;
    channel->echo_lags = 0;
    for (size_t k = 0; k < DM_LAGS; k++) {
        for (size_t m = 0; m < groups; m++) {
            self->series[m] =
                self->measured[m].at[k] * self->derotation[m] - channel->responses[m].at[k];
        }
        const DmSmoothing smoothing =
            dm_choose_smoothing(self->series, groups, noise, self->scratch);
        if (smoothing.explained > CLEAR_ECHO * noise) {
            dm_smooth(self->series, groups, smoothing, self->scratch, self->series);
            for (size_t m = 0; m < groups; m++) {
                channel->responses[m].at[k] += self->series[m];
            }
            channel->echo_lags++;
        }
    }
}

static void measure_profile(DmChannel *channel, size_t groups) {
    memset(channel->profile, 0, sizeof channel->profile);
    const float share = 1.0f / (float)groups;
    for (size_t m = 0; m < groups; m++) {
        for (size_t k = 0; k < DM_LAGS; k++) {
            channel->profile[k] += share * power_of(channel->responses[m].at[k]);
        }
    }
    channel->power = 0.0f;
    for (size_t k = 0; k < DM_LAGS; k++) {
        channel->power += channel->profile[k] / DM_CHIP_ENERGY;
    }
}

static void build_responses(DmEstimator *self, const DmCourse *course, float density) {
    DmChannel *channel = &self->channel;
    const size_t groups = self->format->groups;
    channel->course = *course;
    memset(channel->responses, 0, groups * sizeof *channel->responses);
    for (size_t m = 0; m < groups; m++) {
        dm_response_add(&channel->responses[m], &self->pulses[m], channel->gains[m]);
    }
    add_echoes(self, density / DM_PILOT_CHIPS);
    measure_profile(channel, groups);
}

// From the lag at which the gain has lost some of its correlation: J0(2π·f·τ) ≈ 1 − (π·f·τ)².
static double doppler_of(const DmEstimator *self) {
    const size_t groups = self->format->groups;
    const cf32 *gains = self->channel.gains;
    for (size_t lag = 1; self->channel.memory < 1.0f; lag += 1 + lag / 4) {
        const size_t count = groups - lag;
        const double energies =
            (double)samples_energy(gains, count) * samples_energy(gains + lag, count);
        const double correlation =
            cabsf(samples_correlate(gains + lag, gains, count)) / sqrt(energies + 1e-30);
        if (correlation < DOPPLER_CORRELATION || 3 * lag > groups) {
            const double samples = 2.0 * (double)(lag * self->format->period_chips);
            return sqrt(fmax(1.0 - correlation, 0.0)) / (M_PI * samples);
        }
    }
    return 0.0;
}

// The second moment of the profile, less that of the pulse.
static double delay_spread_of(const DmChannel *channel) {
    double mean = 0.0;
    double square = 0.0;
    for (int k = 0; channel->echo_lags > 0 && k < DM_LAGS; k++) {
        const double share = channel->profile[k] / (DM_CHIP_ENERGY * channel->power);
        mean += share * k;
        square += share * k * k;
    }
    return sqrt(fmax(square - mean * mean - 0.5, 0.0));
}

// The Cramér-Rao bounds, widened by what fading does to a carrier and echoes do to a delay.
static SlotReport report_on(const DmEstimator *self, const DmFind *find, LineError line,
                            float noise) {
    const size_t groups = self->format->groups;
    const DmChannel *channel = &self->channel;
    const DmCourse *course = &channel->course;
    const double span = dm_span_samples(self->format);
    const double energy = samples_energy(channel->gains, groups) + noise;
    const double phase_variance = noise / (2.0 * energy * TWO_PI * TWO_PI);
    const double path_share = energy / (channel->power * (double)groups + noise);
    const double pull = channel->echo_lags ? ECHO_PULL * fabs(1.0 - path_share) : 0.0;
    const double doppler = doppler_of(self);
    const double wander = pow(doppler * span, 2.0);
    const double drift_variance = find->has_drift ? 720.0 * phase_variance + 12.0 * wander : 0.0;
    return (SlotReport){
        .present = find->present,
        .delay = {course->delay + line.delay.value, line.delay.variance + pull},
        .clock = {(course->slip + line.slip.value) / span,
                  (line.slip.variance + 12.0 * pull) / (span * span)},
        .frequency = {course->frequency / span, (12.0 * phase_variance + wander) / (span * span)},
        .drift = {course->drift / (span * span), drift_variance / pow(span, 4.0)},
        .doppler = doppler,
        .delay_spread = delay_spread_of(channel),
    };
}

const DmChannel *dm_estimator_run(DmEstimator *self, const Slot *slot, const int8_t *signs,
                                  float density, SlotReport *report) {
    const float noise = gain_noise(density);
    correlate_pilots(self, slot->samples, signs);
    DmFind find = dm_search_run(self->search, self->measured, noise);
    const DmCourse found = find.course;
    LineError line = follow_path(self, &find, noise);
    // On a line that far off, the search saw only part of the slot.
    if (find.present && fabs(find.course.slip - found.slip) > FAR_SLIP) {
        find.course = dm_search_carrier(self->search, &find.course, noise).course;
        line = follow_path(self, &find, noise);
    }
    build_responses(self, &find.course, density);
    *report = report_on(self, &find, line, noise);
    return &self->channel;
}

const DmChannel *dm_estimator_reveal(DmEstimator *self, const Slot *slot, const int8_t *signs,
                                     float density) {
    const DmFormat *format = self->format;
    DmChannel *channel = &self->channel;
    const DmCourse course = {.delay = truth_path(slot->truth, 0, 0, 0.0).delay};
    if (!slot->truth->gains_known) {
        correlate_pilots(self, slot->samples, signs);
        gather_path(self, &course);
        smooth_path(self, &course, gain_noise(density));
        build_responses(self, &course, density);
        return channel;
    }
    memset(channel->responses, 0, format->groups * sizeof *channel->responses);
    for (size_t m = 0; m < format->groups; m++) {
        const double sample = (double)(2 * m * format->period_chips + DM_PILOT_CHIPS);
        for (size_t i = 0; i < slot->truth->path_count; i++) {
            const Path path = truth_path(slot->truth, 0, i, sample);
            const DmPulse pulse = dm_pulse(path.delay);
            dm_response_add(&channel->responses[m], &pulse,
                            path.delay < DM_REACH ? path.gain : 0.0f);
        }
    }
    channel->course = course;
    measure_profile(channel, format->groups);
    return channel;
}
