// Follows a carrier's phase, frequency and drift, in cycles against the received position.
#pragma once

#include "dsp/kalman.h"

typedef struct CarrierTracker {
    Kalman steady, drifting;
    double evidence; // that `drifting` predicts better
    bool is_drifting;
    bool surprised; // the last phase or frequency was far from its prediction
} CarrierTracker;

// `frequency` is a first guess.
CarrierTracker carrier_tracker_start(double time, Measurement frequency);

// The filter to predict with.
static inline const Kalman *carrier_tracker_best(const CarrierTracker *self) {
    return self->is_drifting ? &self->drifting : &self->steady;
}

void carrier_tracker_advance(CarrierTracker *self, double time);

// Does nothing with what was not measured.
void carrier_tracker_observe(CarrierTracker *self, KalmanPart part, Measurement measurement);

void carrier_tracker_replace(CarrierTracker *self, KalmanPart part, Measurement measurement);
