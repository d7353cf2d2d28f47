// A Kalman filter for a value, its rate and its acceleration: sample timing with the clock offset,
// or carrier phase with frequency and drift. Time is in samples.
#pragma once

#include "base/numeric.h"

// A variance of 0 means "not measured".
typedef struct Measurement {
    double value, variance;
} Measurement;

typedef enum KalmanPart {
    KALMAN_VALUE,
    KALMAN_RATE,
    KALMAN_ACCELERATION, // with no variance and no wander it stays 0, and the filter has two states
    KALMAN_PARTS,
} KalmanPart;

typedef struct Kalman {
    double time; // at which the state holds
    double state[KALMAN_PARTS];
    double covariance[KALMAN_PARTS][KALMAN_PARTS];
    double wander[KALMAN_PARTS]; // the variance that each gains in a sample
} Kalman;

static inline double kalman_rate_at(const Kalman *self, double time) {
    return self->state[KALMAN_RATE] + self->state[KALMAN_ACCELERATION] * (time - self->time);
}

static inline double kalman_value_at(const Kalman *self, double time) {
    const double mean_rate = kalman_rate_at(self, 0.5 * (time + self->time));
    return self->state[KALMAN_VALUE] + mean_rate * (time - self->time);
}

void kalman_advance(Kalman *self, double time);

// The squared innovation over its expected size.
double kalman_surprise(const Kalman *self, KalmanPart part, Measurement measurement);

void kalman_observe(Kalman *self, KalmanPart part, Measurement measurement);

// Starts one part afresh, and keeps what is known of the others.
void kalman_replace(Kalman *self, KalmanPart part, Measurement measurement);

// Multiplies every uncertainty by `factor`.
void kalman_widen(Kalman *self, double factor);
