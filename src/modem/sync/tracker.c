// A Kalman filter of the timing and the clock offset, beside the carrier's. Headers, midambles and
// the waveform's pilots update them.
#include "modem/sync/tracker.h"

#define CLOCK_DEVIATION 40e-6     // between two crystals, before any measurement
#define CLOCK_WANDER 1e-20        // 0.14 ppm in a second at 2 MS/s
#define ANOTHER_TRANSMITTER 1e-3  // a carrier this far from the last is not the same one
#define SAME_PATH 0.5             // samples, beyond the uncertainty of the prediction
#define LEAST_DELAY_VARIANCE 4e-4 // echoes and the interpolator bias a delay by about this
#define SURPRISE 16.0             // a squared miss of this many variances
#define CERTAIN_STEP 49.0
#define UNKNOWN_PHASE 1e4 // cycles²

static void start_afresh(Tracker *self, const SyncState *sync) {
    *self = (Tracker){
        .has_lock = true,
        .origin = sync->start,
        .timing = {.time = sync->start, .wander = {0.0, CLOCK_WANDER}},
        .carrier = carrier_tracker_start(
            sync->start, (Measurement){sync->frequency, ANOTHER_TRANSMITTER * ANOTHER_TRANSMITTER}),
    };
    kalman_replace(&self->timing, KALMAN_RATE,
                   (Measurement){0.0, CLOCK_DEVIATION * CLOCK_DEVIATION});
}

static bool is_measured(Measurement measurement) {
    return measurement.variance > 0.0 && isfinite(measurement.value + measurement.variance);
}

// Moves the timing filter to that moment, and returns the delay in its terms.
static Measurement timing_at(Tracker *self, const SyncState *sync, double index, double offset,
                             Measurement delay) {
    kalman_advance(&self->timing, self->origin + index + offset);
    return (Measurement){sync_position(sync, offset) + delay.value - self->timing.time,
                         delay.variance + LEAST_DELAY_VARIANCE};
}

static void limit_clock(Tracker *self) {
    double *clock = &self->timing.state[KALMAN_RATE];
    *clock = CLAMP(*clock, -LARGEST_CLOCK_OFFSET, LARGEST_CLOCK_OFFSET);
}

// One surprise is a step, as when samples are lost. Two in a row mean that the clock is wrong.
// Noise gives a mild one every few thousand slots, so that must come twice before it is believed.
static void observe_timing(Tracker *self, Measurement timing) {
    const double surprise = kalman_surprise(&self->timing, KALMAN_VALUE, timing);
    const bool is_mild = surprise > SURPRISE && surprise < CERTAIN_STEP;
    self->timing_doubted = is_mild && !self->timing_doubted && !self->timing_jumped;
    if (self->timing_doubted) {
        return;
    }
    if (surprise > SURPRISE && !self->timing_jumped) {
        kalman_replace(&self->timing, KALMAN_VALUE, timing);
    } else {
        kalman_widen(&self->timing, surprise > SURPRISE ? surprise : 1.0);
        kalman_observe(&self->timing, KALMAN_VALUE, timing);
    }
    self->timing_jumped = surprise > SURPRISE;
    limit_clock(self);
}

// A step of the timing inside a slot looks like a wrong clock too, so one surprise is passed over.
static void observe_clock(Tracker *self, const SyncState *sync, Measurement clock) {
    if (!is_measured(clock)) {
        return;
    }
    clock.value += sync->step - 1.0;
    const bool surprised = kalman_surprise(&self->timing, KALMAN_RATE, clock) > SURPRISE;
    if (surprised && self->clock_jumped) {
        kalman_replace(&self->timing, KALMAN_RATE, clock);
    } else if (!surprised) {
        kalman_observe(&self->timing, KALMAN_RATE, clock);
    }
    self->clock_jumped = surprised;
    limit_clock(self);
}

static void observe_carrier_motion(Tracker *self, const SyncState *sync, double offset,
                                   Measurement frequency, Measurement drift) {
    frequency.value += sync_frequency(sync, offset);
    drift.value += sync->drift;
    carrier_tracker_observe(&self->carrier, KALMAN_ACCELERATION, drift);
    carrier_tracker_observe(&self->carrier, KALMAN_RATE, frequency);
}

void tracker_open(Tracker *self, const Acquisition *found, double expected_index) {
    const SyncState *sync = &found->sync;
    const FineEstimate *fit = &found->fit;
    const double expected_frequency =
        kalman_rate_at(carrier_tracker_best(&self->carrier), sync->start);
    const bool fresh =
        !self->has_lock || fabs(sync->frequency - expected_frequency) > ANOTHER_TRANSMITTER;
    if (fresh) {
        start_afresh(self, sync);
    } else {
        self->origin += expected_index;
    }
    Measurement timing = timing_at(self, sync, 0.0, fit->centre, fit->delay);
    const double miss = timing.value - self->timing.state[KALMAN_VALUE];
    const double allowed = SAME_PATH + 3.0 * tracker_timing_deviation(self, fit->centre);
    if (!fresh && fabs(miss) < allowed && allowed < 4.0 * SAME_PATH) {
        observe_timing(self, timing);
    } else {
        self->origin += rint(miss); // time has passed, in which the clock may have wandered
        timing = timing_at(self, sync, 0.0, fit->centre, fit->delay);
        kalman_replace(&self->timing, KALMAN_VALUE, timing);
    }
    observe_clock(self, sync, fit->clock);
    carrier_tracker_advance(&self->carrier, sync_position(sync, fit->centre));
    const Measurement phase = {sync_phase(sync, fit->centre) + fit->phase.value,
                               fit->phase.variance};
    carrier_tracker_replace(&self->carrier, KALMAN_VALUE, phase);
    observe_carrier_motion(self, sync, fit->centre, fit->frequency, fit->drift);
    self->carrier.surprised = false;
}

SyncState tracker_predict(const Tracker *self, double index) {
    const Kalman *carrier = carrier_tracker_best(&self->carrier);
    const double time = self->origin + index;
    const double start = time + kalman_value_at(&self->timing, time);
    return (SyncState){.start = start,
                       .step = 1.0 + self->timing.state[KALMAN_RATE],
                       .phase = kalman_value_at(carrier, start),
                       .frequency = kalman_rate_at(carrier, start),
                       .drift = carrier->state[KALMAN_ACCELERATION]};
}

double tracker_timing_deviation(const Tracker *self, double index) {
    Kalman predicted = self->timing;
    kalman_advance(&predicted, self->origin + index);
    return sqrt(fabs(predicted.covariance[KALMAN_VALUE][KALMAN_VALUE]));
}

void tracker_observe_midamble(Tracker *self, const SyncState *sync, double index, double offset,
                              Measurement delay, Measurement phase) {
    observe_timing(self, timing_at(self, sync, index, offset, delay));
    carrier_tracker_advance(&self->carrier, sync_position(sync, offset));
    phase.value += sync_phase(sync, offset);
    carrier_tracker_observe(&self->carrier, KALMAN_VALUE, phase);
}

void tracker_observe_slot(Tracker *self, const SyncState *sync, double index, double offset,
                          const SlotReport *report) {
    const Measurement timing = timing_at(self, sync, index, offset, report->delay);
    if (is_measured(report->delay)) {
        observe_timing(self, timing);
    }
    observe_clock(self, sync, report->clock);
    // A later midamble has fixed the phase at its own time, which a new frequency must not move.
    const double later = fmax(0.0, self->carrier.steady.time - sync_position(sync, offset));
    Measurement frequency = report->frequency;
    frequency.value += is_measured(report->drift) ? report->drift.value * later : 0.0;
    carrier_tracker_advance(&self->carrier, sync_position(sync, offset + later));
    const Measurement whole = {frequency.value + sync_frequency(sync, offset + later),
                               frequency.variance};
    const bool passed_over =
        self->wary && is_measured(frequency) &&
        kalman_surprise(carrier_tracker_best(&self->carrier), KALMAN_RATE, whole) > SURPRISE;
    if (!passed_over) {
        observe_carrier_motion(self, sync, offset + later, frequency, report->drift);
    }
}

void tracker_jump(Tracker *self, double index, Measurement delay, Measurement frequency) {
    const SyncState sync = tracker_predict(self, index);
    kalman_replace(&self->timing, KALMAN_VALUE, timing_at(self, &sync, index, 0.0, delay));
    self->timing_jumped = self->clock_jumped = false;
    carrier_tracker_advance(&self->carrier, sync.start + delay.value);
    carrier_tracker_replace(&self->carrier, KALMAN_VALUE, (Measurement){0.0, UNKNOWN_PHASE});
    if (is_measured(frequency)) {
        frequency.value += sync.frequency;
        carrier_tracker_replace(&self->carrier, KALMAN_RATE, frequency);
    }
}
