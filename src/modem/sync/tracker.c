// Two Kalman filters of a value and its rate (dsp/kalman.h): timing with the clock offset, and
// carrier phase with the frequency. Headers, midambles and the waveform's pilots update them.
#include "modem/sync/tracker.h"

#define CLOCK_DEVIATION 40e-6     // between two crystals, before any measurement
#define CLOCK_WANDER 1e-20        // 0.14 ppm in a second at 2 MS/s
#define PHASE_WANDER 1e-9         // cycles² a sample
#define FREQUENCY_WANDER 4e-16    // follows a few hundred hertz a second at 2 MS/s
#define ANOTHER_TRANSMITTER 1e-3  // a carrier this far from the last is not the same one
#define SAME_PATH 0.5             // samples, beyond the uncertainty of the prediction
#define LEAST_DELAY_VARIANCE 4e-4 // echoes and the interpolator bias a delay by about this

static void start_afresh(Tracker *self, const SyncState *sync) {
    *self = (Tracker){
        .has_lock = true,
        .origin = sync->start,
        .timing = {.time = sync->start,
                   .rate_variance = CLOCK_DEVIATION * CLOCK_DEVIATION,
                   .rate_wander = CLOCK_WANDER},
        .carrier = {.time = sync->start,
                    .rate = sync->frequency,
                    .rate_variance = ANOTHER_TRANSMITTER * ANOTHER_TRANSMITTER,
                    .value_wander = PHASE_WANDER,
                    .rate_wander = FREQUENCY_WANDER},
    };
}

// Moves the timing filter to that moment, and returns the delay in its terms.
static Measurement timing_at(Tracker *self, const SyncState *sync, double index, double offset,
                             Measurement delay) {
    kalman_advance(&self->timing, self->origin + index + offset);
    return (Measurement){sync_position(sync, offset) + delay.value - self->timing.time,
                         delay.variance + LEAST_DELAY_VARIANCE};
}

static void observe_rates(Tracker *self, const SyncState *sync, Measurement clock,
                          Measurement frequency) {
    if (clock.variance > 0.0) {
        clock.value += sync->step - 1.0;
        kalman_observe_rate(&self->timing, clock);
    }
    if (frequency.variance > 0.0) {
        frequency.value += sync->frequency;
        kalman_observe_rate(&self->carrier, frequency);
    }
    self->timing.rate = CLAMP(self->timing.rate, -LARGEST_CLOCK_OFFSET, LARGEST_CLOCK_OFFSET);
    self->carrier.rate = CLAMP(self->carrier.rate, -0.5, 0.5);
}

void tracker_open(Tracker *self, const Acquisition *found, double expected_index) {
    const SyncState *sync = &found->sync;
    const FineEstimate *fit = &found->fit;
    const bool fresh =
        !self->has_lock || fabs(sync->frequency - self->carrier.rate) > ANOTHER_TRANSMITTER;
    if (fresh) {
        start_afresh(self, sync);
    } else {
        self->origin += expected_index;
    }
    Measurement timing = timing_at(self, sync, 0.0, fit->centre, fit->delay);
    const double miss = timing.value - self->timing.value;
    const double allowed = SAME_PATH + 3.0 * sqrt(self->timing.value_variance);
    if (!fresh && fabs(miss) < allowed && allowed < 4.0 * SAME_PATH) {
        kalman_observe_value(&self->timing, timing);
    } else {
        self->origin += rint(miss); // time has passed, in which the clock may have wandered
        timing = timing_at(self, sync, 0.0, fit->centre, fit->delay);
        kalman_replace_value(&self->timing, timing);
    }
    kalman_advance(&self->carrier, sync_position(sync, fit->centre));
    kalman_replace_value(
        &self->carrier,
        (Measurement){sync_phase(sync, fit->centre) + fit->phase.value, fit->phase.variance});
    observe_rates(self, sync, fit->clock, fit->frequency);
}

SyncState tracker_predict(const Tracker *self, double index) {
    const double time = self->origin + index;
    const double start = time + kalman_at(&self->timing, time);
    return (SyncState){.start = start,
                       .step = 1.0 + self->timing.rate,
                       .phase = kalman_at(&self->carrier, start),
                       .frequency = self->carrier.rate};
}

void tracker_observe_midamble(Tracker *self, const SyncState *sync, double index, double offset,
                              Measurement delay, Measurement phase) {
    kalman_observe_value(&self->timing, timing_at(self, sync, index, offset, delay));
    kalman_advance(&self->carrier, sync_position(sync, offset));
    phase.value += sync_phase(sync, offset);
    kalman_observe_value(&self->carrier, phase);
    observe_rates(self, sync, (Measurement){0}, (Measurement){0});
}

static Measurement if_finite(Measurement measurement) {
    return isfinite(measurement.value + measurement.variance) ? measurement : (Measurement){0};
}

void tracker_observe_slot(Tracker *self, const SyncState *sync, double index, double offset,
                          const SlotReport *report) {
    const Measurement timing = timing_at(self, sync, index, offset, report->delay);
    if (if_finite(report->delay).variance > 0.0) {
        kalman_observe_value(&self->timing, timing);
    }
    kalman_advance(&self->carrier, sync_position(sync, offset));
    observe_rates(self, sync, if_finite(report->clock), if_finite(report->frequency));
}
