// A pilot-aided RAKE receiver. Each finger despreads one path to y and estimates its gain g; the
// soft frame gets the MRC sums z = Σ conj(g)·y, which are the x of Kühn's equation (2).
#include <string.h>

#include "waveform/dscdma/carrier_loop.h"
#include "waveform/dscdma/display.h"
#include "waveform/dscdma/estimator.h"
#include "waveform/dscdma/parts.h"
#include "waveform/dscdma/pilot.h"
#include "waveform/dscdma/soft_frame.h"

#define SMEARED 2.0 // samples of clock slip in a slot, past which a peak is no longer one path

typedef struct Demodulator {
    const DsFormat *format;
    DsRake *rake;
    DsCarrierLoop *carrier_loop;
    DsEstimator *estimator;
    cf32 *gains; // a row for each finger
    // Of the last frame, for the view.
    cf32 *sums;
    float *strengths;
    size_t window;
} Demodulator;

static void *create(Arena *arena, const void *shared, Error *error) {
    const DsFormat *format = shared;
    Demodulator *self = ARENA_NEW(arena, Demodulator, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (Demodulator){
        .format = format,
        .rake = ds_rake_create(arena, format, error),
        .carrier_loop = ds_carrier_loop_create(arena, format, error),
        .estimator = ds_estimator_create(arena, format, error),
        .gains = ARENA_NEW(arena, cf32, format->max_fingers * format->symbols),
        .sums = ARENA_NEW(arena, cf32, format->symbols),
        .strengths = ARENA_NEW(arena, float, format->symbols),
    };
    return arena_ok(arena, error) ? self : NULL;
}

static void measure(void *instance, const Slot *slot, SlotReport *report) {
    Demodulator *self = instance;
    if (ds_rake_search(self->rake, slot)) {
        *report = ds_pilot_report(self->format, &self->rake->fingers, slot->plan.active.count);
        ds_carrier_loop_run(self->carrier_loop, &self->rake->fingers, report);
        report->clock = ds_searcher_drift(self->rake->searcher);
        if (fabs(report->clock.value) * (double)ds_slot_samples(self->format) > SMEARED) {
            report->delay = (Measurement){0};
        }
    }
}

static void store_frame(const Demodulator *self, bool gains_known, DsSoftFrame *frame) {
    const DsFormat *format = self->format;
    const DsFingers *fingers = &self->rake->fingers;
    const float gain_error = gains_known ? 0.0f : 1.0f / ((float)self->window * format->pilot_gain);
    memcpy(frame->sums, self->sums, format->symbols * sizeof *self->sums);
    ds_soft_frame_set_noise(frame, fingers->at[0].noise, gain_error);
    if (format->feedback && !gains_known) {
        ds_soft_frame_keep_fingers(format, frame, fingers);
    }
}

static void demodulate(void *instance, const Slot *slot, SoftFrame *const *soft) {
    Demodulator *self = instance;
    const DsFingers *fingers = &self->rake->fingers;
    const bool known = slot->truth && slot->truth->gains_known;
    if (slot->truth) {
        ds_rake_use_truth(self->rake, slot, self->gains);
    }
    if (!known) {
        self->window = ds_estimate(self->estimator, fingers, NULL, self->gains);
    }
    for (unsigned i = 0; i < slot->plan.wanted.count; i++) {
        ds_rake_despread(self->rake, slot, slot->plan.wanted.first + i);
        ds_mrc(self->format, fingers, self->gains, self->sums, self->strengths);
        store_frame(self, known, (DsSoftFrame *)soft[i]);
    }
}

static void fill_view(void *instance, WaveformView *view) {
    const Demodulator *self = instance;
    if (self->rake->fingers.count > 0) {
        ds_display_rake(self->rake, self->gains, self->window, view);
        ds_display_symbols(self->sums, self->strengths, self->format->symbols, view);
    }
}

const DemodulatorOperations ds_demodulator_operations = {
    .create = create,
    .measure = measure,
    .demodulate = demodulate,
    .view = fill_view,
};
