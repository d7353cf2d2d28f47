// Two Kalman filters see every measurement. One takes the frequency to be nearly steady, and is the
// quieter; the other has a state for the drift. The second leads only while it predicts better, so
// a steady carrier pays nothing for it. A large innovation widens a filter's loop bandwidth.
#include "modem/sync/carrier_tracker.h"

#define PHASE_WANDER 1e-9      // cycles² a sample
#define FREQUENCY_WANDER 4e-16 // follows a few hundred hertz a second at 2 MS/s
#define RESIDUAL_WANDER 2e-17  // of the frequency, where the drift has its own state
#define DRIFT_WANDER 2.5e-25   // 4 kHz/s in two seconds at 2 MS/s
#define DRIFT_DEVIATION 4e-9   // before any measurement: 16 kHz/s at 2 MS/s
#define LARGEST_DRIFT 4e-8
#define SURPRISE 16.0 // a squared miss of this many variances: four standard deviations

// Evidence is a sum of log-likelihood ratios that fades with each measurement.
#define EVIDENCE_KEPT 0.85
#define MOST_EVIDENCE 3.0 // from one measurement
#define ENOUGH_EVIDENCE 2.5

CarrierTracker carrier_tracker_start(double time, Measurement frequency) {
    CarrierTracker self = {
        .steady = {.time = time, .wander = {PHASE_WANDER, FREQUENCY_WANDER}},
        .drifting = {.time = time, .wander = {PHASE_WANDER, RESIDUAL_WANDER, DRIFT_WANDER}},
    };
    carrier_tracker_replace(&self, KALMAN_RATE, frequency);
    kalman_replace(&self.drifting, KALMAN_ACCELERATION,
                   (Measurement){0.0, DRIFT_DEVIATION * DRIFT_DEVIATION});
    return self;
}

void carrier_tracker_advance(CarrierTracker *self, double time) {
    kalman_advance(&self->steady, time);
    kalman_advance(&self->drifting, time);
}

// A drift's variance can be trusted. Those of phases and frequencies cannot, under fading or phase
// noise, so there the two misses are compared as if their size were unknown.
static double evidence_in(const CarrierTracker *self, KalmanPart part, Measurement measurement) {
    const double steady_miss = measurement.value - self->steady.state[part];
    const double drifting_miss = measurement.value - self->drifting.state[part];
    if (part == KALMAN_ACCELERATION) {
        const double widening = 1.0 + self->drifting.covariance[part][part] / measurement.variance;
        return 0.5 * (kalman_surprise(&self->steady, part, measurement) -
                      kalman_surprise(&self->drifting, part, measurement) - log(widening));
    }
    const double floor = measurement.variance + self->steady.covariance[part][part];
    return log((steady_miss * steady_miss + floor) / (drifting_miss * drifting_miss + floor));
}

static void follow(Kalman *filter, KalmanPart part, Measurement measurement) {
    const double surprise = kalman_surprise(filter, part, measurement);
    const double miss = measurement.value - filter->state[part];
    if (surprise > SURPRISE && part == KALMAN_VALUE) {
        const double drift_variance = filter->covariance[KALMAN_ACCELERATION][KALMAN_ACCELERATION];
        kalman_widen(filter,
                     fmin(surprise, fmax(1.0, DRIFT_DEVIATION * DRIFT_DEVIATION / drift_variance)));
    }
    if (kalman_surprise(filter, part, measurement) > SURPRISE) {
        filter->covariance[part][part] += miss * miss;
    }
    kalman_observe(filter, part, measurement);
    filter->state[KALMAN_RATE] = CLAMP(filter->state[KALMAN_RATE], -0.5, 0.5);
    filter->state[KALMAN_ACCELERATION] =
        CLAMP(filter->state[KALMAN_ACCELERATION], -LARGEST_DRIFT, LARGEST_DRIFT);
}

void carrier_tracker_observe(CarrierTracker *self, KalmanPart part, Measurement measurement) {
    if (!(measurement.variance > 0.0) || !isfinite(measurement.value + measurement.variance)) {
        return;
    }
    const double evidence = evidence_in(self, part, measurement);
    if (part != KALMAN_ACCELERATION) {
        self->surprised = kalman_surprise(carrier_tracker_best(self), part, measurement) > SURPRISE;
        follow(&self->steady, part, measurement);
    }
    follow(&self->drifting, part, measurement);
    self->evidence =
        EVIDENCE_KEPT * self->evidence + CLAMP(evidence, -MOST_EVIDENCE, MOST_EVIDENCE);
    self->is_drifting =
        self->evidence > (self->is_drifting ? -0.5 * ENOUGH_EVIDENCE : ENOUGH_EVIDENCE);
}

void carrier_tracker_replace(CarrierTracker *self, KalmanPart part, Measurement measurement) {
    kalman_replace(&self->steady, part, measurement);
    kalman_replace(&self->drifting, part, measurement);
}
