// Pilots, search, channel estimate, RAKE. A live slot is despread while it is measured, since at a
// low SNR its data say more about the signal's power than its pilots do.
//
// What the front end has erased lowers the estimates of gain and noise alike, and adds nothing to
// a bit's sum, so the LLRs are right without a look at the slot's list of erasures.
#include <stdio.h>

#include "waveform/dscdma/msk/noise.h"
#include "waveform/dscdma/msk/rake.h"

#define STRONG_SNR 0.5f     // above it, the noise is found from the pilots
#define UNSEEN_ECHOES 0.03f // of the signal's power: the least noise that the LLRs assume
#define LOWEST_SHOWN_DB (-30.0f)

typedef struct Demodulator {
    const DmFormat *format;
    DmEstimator *estimator;
    const DmChannel *channel; // of the last slot
    int8_t *signs;
    float *llrs;
    int16_t *whole_llrs;
    float mean_llr;
} Demodulator;

static void *create(Arena *arena, const void *shared, Error *error) {
    const DmFormat *format = shared;
    Demodulator *self = ARENA_NEW(arena, Demodulator, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (Demodulator){.format = format,
                          .estimator = dm_estimator_create(arena, format, error),
                          .signs = ARENA_NEW(arena, int8_t, dm_sign_count(format)),
                          .llrs = ARENA_NEW(arena, float, format->code.sent_bits),
                          .whole_llrs = ARENA_NEW(arena, int16_t, format->code.sent_bits)};
    return arena_ok(arena, error) ? self : NULL;
}

static void despread(Demodulator *self, const Slot *slot, float noise) {
    const DmRakeInput input = {self->format, self->channel, slot->samples, self->signs, noise};
    self->mean_llr = dm_rake(&input, self->llrs);
}

// The true power of a steady path over its estimate. An LLR of expected mean m has the mean square
// ratio·m² + 2·m. That and the pilots' ratio of 1 are weighted by their variances.
static float power_ratio(const Demodulator *self, float noise) {
    const size_t bits = self->format->code.sent_bits;
    const double mean = self->mean_llr + 1e-6;
    double square = 0.0;
    for (size_t bit = 0; bit < bits; bit++) {
        square += self->llrs[bit] * self->llrs[bit];
    }
    const double ratio = (square / (double)bits - 2.0 * mean) / (mean * mean);
    const double data_weight = (double)bits * mean * mean / (8.0 * (1.0 + mean));
    const double pilot_samples = 2.0 * DM_PILOT_CHIPS * (double)self->format->groups;
    const double pilot_weight = 0.5 * pilot_samples * self->channel->power / noise;
    const double both = (data_weight * ratio + pilot_weight) / (data_weight + pilot_weight);
    return (float)CLAMP(both, 0.25, 4.0);
}

static void measure(void *demodulator, const Slot *slot, SlotReport *report) {
    Demodulator *self = demodulator;
    const DmFormat *format = self->format;
    dm_scrambling_signs(format, slot->plan.sequence, self->signs);
    const float density = dm_total_density(format, slot->samples);
    const DmChannel *channel = self->channel =
        dm_estimator_run(self->estimator, slot, self->signs, density, report);
    const float unexplained = density - dm_signal_density(format, channel);
    if (channel->power > STRONG_SNR * unexplained) {
        const DmLevels levels =
            dm_strong_levels(format, channel, slot->samples, self->signs, density);
        const float unseen = levels.signal - channel->power + UNSEEN_ECHOES * channel->power;
        despread(self, slot, fmaxf(levels.noise, unseen));
        report->snr = levels.signal / levels.noise;
        return;
    }
    despread(self, slot, unexplained);
    const bool is_steady = channel->memory == 1.0f && channel->echo_lags == 0;
    const float ratio = is_steady ? power_ratio(self, unexplained) : 1.0f;
    const float gain = sqrtf(ratio);
    for (size_t bit = 0; bit < format->code.sent_bits; bit++) {
        self->llrs[bit] *= gain;
    }
    self->mean_llr *= ratio;
    report->snr = ratio * channel->power / unexplained;
}

static void demodulate(void *demodulator, const Slot *slot, SoftFrame *const *soft) {
    Demodulator *self = demodulator;
    if (slot->truth) {
        dm_scrambling_signs(self->format, slot->plan.sequence, self->signs);
        self->channel = dm_estimator_reveal(self->estimator, slot, self->signs,
                                            dm_total_density(self->format, slot->samples));
        despread(self, slot, fmaxf(slot->noise_power, 1e-6f));
    }
    dm_fill_soft_frame(self->format, self->llrs, self->whole_llrs, slot->plan.redundancy, soft[0]);
}

static float shown_db(float power, const DmChannel *channel) {
    return fmaxf((float)to_db(power / (channel->power + 1e-20f) + 1e-20f), LOWEST_SHOWN_DB);
}

static void show_fingers(const DmChannel *channel, ViewPlot *plot) {
    *plot = (ViewPlot){.title = "RAKE taps, dB",
                       .axis = "delay, +-12 chips",
                       .as_bars = true,
                       .low = LOWEST_SHOWN_DB,
                       .count = DM_LAGS};
    for (size_t k = 0; k < DM_LAGS; k++) {
        plot->values[k] = shown_db(channel->profile[k], channel);
        plot->marked[k] = channel->profile[k] > 0.0f;
    }
}

static void show_fading(const DmChannel *channel, size_t groups, ViewPlot *plot) {
    *plot = (ViewPlot){.title = "Strongest path's estimate, dB",
                       .axis = "pilot group",
                       .low = LOWEST_SHOWN_DB,
                       .high = 10.0f,
                       .count = MIN(groups, VIEW_PLOT_VALUES)};
    for (size_t i = 0; i < plot->count; i++) {
        plot->values[i] = shown_db(power_of(channel->gains[i * groups / plot->count]), channel);
    }
}

// The bits are real, so two make a point.
static void view(void *demodulator, WaveformView *view) {
    const Demodulator *self = demodulator;
    const DmChannel *channel = self->channel;
    if (!channel) {
        return;
    }
    show_fingers(channel, &view->plots[0]);
    show_fading(channel, self->format->groups, &view->plots[1]);
    const float scale = (float)M_SQRT1_2 / (self->mean_llr + 1e-6f);
    view->point_count = MIN(self->format->code.sent_bits / 2, VIEW_POINTS);
    for (size_t i = 0; i < view->point_count; i++) {
        view->points[i] = scale * make_complex(self->llrs[2 * i], self->llrs[2 * i + 1]);
    }
    const double groups = (double)self->format->groups;
    const double window = channel->memory < 1.0f ? 2.0 / (1.0 - channel->memory) : groups;
    snprintf(view->remark, sizeof view->remark, "window %u of %u pilot groups; %u echo taps",
             (unsigned)fmin(window, groups), (unsigned)groups, channel->echo_lags);
}

const DemodulatorOperations dm_demodulator_operations = {
    .create = create,
    .measure = measure,
    .demodulate = demodulate,
    .view = view,
};
