// A Kalman filter for a value that grows at a nearly constant rate: sample timing with its clock
// offset, or carrier phase with its frequency. Time is in samples.
#pragma once

#include "base/numeric.h"

// A variance of 0 means "not measured".
typedef struct Measurement {
    double value, variance;
} Measurement;

typedef struct Kalman {
    double time; // at which the state holds
    double value, rate;
    double value_variance, covariance, rate_variance;
    double value_wander, rate_wander; // the variance that each gains in a sample
} Kalman;

static inline double kalman_at(const Kalman *self, double time) {
    return self->value + self->rate * (time - self->time);
}

void kalman_advance(Kalman *self, double time);

// A measurement far outside what the filter expects widens it first, so a real jump is followed.
void kalman_observe_value(Kalman *self, Measurement value);
void kalman_observe_rate(Kalman *self, Measurement rate);

// Starts the value afresh, and keeps what is known of the rate.
void kalman_replace_value(Kalman *self, Measurement value);
