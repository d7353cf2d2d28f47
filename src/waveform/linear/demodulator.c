// Coherent detection on a flat channel: the matched filter, a gain for each symbol, and its LLRs.
// There is no equaliser, so an echo is interference.
#include "waveform/linear/estimator.h"
#include "waveform/linear/shaper.h"

#define LEAST_NOISE 1e-9f

typedef struct Demodulator {
    const LinearFormat *format;
    Pulse *pulse;
    LinearEstimator estimator;
    cf32 *symbols;
    bool has_slot;
} Demodulator;

static void *create(Arena *arena, const void *shared, Error *error) {
    const LinearFormat *format = shared;
    Demodulator *self = ARENA_NEW(arena, Demodulator, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (Demodulator){.format = format,
                          .pulse = pulse_create(arena, format->roll_off, error),
                          .symbols = ARENA_NEW(arena, cf32, format->symbols)};
    return linear_estimator_init(&self->estimator, arena, format, error) ? self : NULL;
}

static void measure(void *state, const Slot *slot, SlotReport *report) {
    Demodulator *self = state;
    linear_match(self->format, self->pulse, slot->samples, self->symbols);
    report->present = linear_estimator_finds_pilots(&self->estimator, self->symbols);
}

static void take_true_gains(Demodulator *self, const Slot *slot) {
    for (size_t pilot = 0; pilot < self->format->pilots; pilot++) {
        const size_t sample = self->format->first_peak + 2 * pilot * LINEAR_PILOT_PERIOD;
        self->estimator.gains[pilot] = truth_path(slot->truth, 0, 0, (double)sample).gain;
    }
    self->estimator.noise = MAX(0.5f * slot->noise_power, LEAST_NOISE);
}

static void demodulate(void *state, const Slot *slot, SoftFrame *const *soft) {
    Demodulator *self = state;
    const LinearFormat *format = self->format;
    linear_match(format, self->pulse, slot->samples, self->symbols);
    if (slot->truth && slot->truth->gains_known) {
        take_true_gains(self, slot);
    } else {
        linear_estimator_run(&self->estimator, self->symbols);
    }
    float *llrs = (float *)soft[0];
    for (size_t pilot = 0; pilot + 1 < format->pilots; pilot++) {
        for (int offset = 1; offset < LINEAR_PILOT_PERIOD; offset++) {
            constellation_llrs(format->constellation,
                               linear_observe(&self->estimator, self->symbols, pilot, offset),
                               llrs);
            llrs += format->constellation.bits;
        }
    }
    self->has_slot = true;
}

static void fill_view(void *state, WaveformView *view) {
    const Demodulator *self = state;
    const size_t pilots = self->format->pilots;
    if (!self->has_slot) {
        return;
    }
    view->point_count = MIN(self->format->data_symbols, VIEW_POINTS);
    for (size_t i = 0; i < view->point_count; i++) {
        const Observation seen = linear_observe(
            &self->estimator, self->symbols, i / LINEAR_DATA_RUN, 1 + (int)(i % LINEAR_DATA_RUN));
        view->points[i] = seen.matched / (seen.snr + LEAST_NOISE);
    }
    ViewPlot *plot = &view->plots[0];
    *plot = (ViewPlot){.title = "Channel gain, dB",
                       .axis = "pilot",
                       .low = -20.0f,
                       .high = 10.0f,
                       .count = MIN(pilots, VIEW_PLOT_VALUES)};
    for (size_t i = 0; i < plot->count; i++) {
        const cf32 gain = self->estimator.gains[i * pilots / plot->count];
        plot->values[i] = (float)to_db(power_of(gain) + LEAST_NOISE);
    }
}

const DemodulatorOperations linear_demodulator_operations = {
    .create = create,
    .measure = measure,
    .demodulate = demodulate,
    .view = fill_view,
};
