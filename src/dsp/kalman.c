// The state x = (value, rate, acceleration) has covariance P, and each part wanders as a random
// walk. Over T samples:
//     x ← F·x,  P ← F·P·F' + Q,  F = [1 T T²/2; 0 1 T; 0 0 1],  Q = ∫ F(t)·diag(wander)·F(t)' dt
// A measurement z = H·x of one part, with variance R, corrects it:
//     K = P·H' / (H·P·H' + R),  x ← x + K·(z - H·x),  P ← P - K·H·P
#include "dsp/kalman.h"

// x ← F·x
static void propagate(double x[KALMAN_PARTS], double step) {
    x[0] += step * (x[1] + 0.5 * step * x[2]);
    x[1] += step * x[2];
}

void kalman_advance(Kalman *self, double time) {
    const double step = time - self->time;
    const double powers[KALMAN_PARTS] = {1.0, step, 0.5 * step * step};
    self->time = time;
    propagate(self->state, step);
    for (size_t i = 0; i < KALMAN_PARTS; i++) {
        propagate(self->covariance[i], step);
    }
    for (size_t j = 0; j < KALMAN_PARTS; j++) {
        double column[KALMAN_PARTS] = {self->covariance[0][j], self->covariance[1][j],
                                       self->covariance[2][j]};
        propagate(column, step);
        for (size_t i = 0; i < KALMAN_PARTS; i++) {
            self->covariance[i][j] = column[i];
            for (size_t k = MAX(i, j); k < KALMAN_PARTS; k++) {
                self->covariance[i][j] += self->wander[k] * fabs(step) * powers[k - i] *
                                          powers[k - j] / (double)(2 * k - i - j + 1);
            }
        }
    }
}

double kalman_surprise(const Kalman *self, KalmanPart part, Measurement measurement) {
    const double miss = measurement.value - self->state[part];
    return miss * miss / (self->covariance[part][part] + measurement.variance);
}

void kalman_observe(Kalman *self, KalmanPart part, Measurement measurement) {
    const Kalman before = *self;
    const double *with_part = before.covariance[part];
    const double miss = measurement.value - self->state[part];
    const double miss_variance = with_part[part] + measurement.variance;
    for (size_t i = 0; i < KALMAN_PARTS; i++) {
        self->state[i] += with_part[i] * miss / miss_variance;
        for (size_t j = 0; j < KALMAN_PARTS; j++) {
            self->covariance[i][j] -= with_part[i] * with_part[j] / miss_variance;
        }
        self->covariance[i][i] = fmax(self->covariance[i][i], 0.0); // against rounding
    }
}

void kalman_replace(Kalman *self, KalmanPart part, Measurement measurement) {
    for (size_t i = 0; i < KALMAN_PARTS; i++) {
        self->covariance[part][i] = self->covariance[i][part] = 0.0;
    }
    self->state[part] = measurement.value;
    self->covariance[part][part] = measurement.variance;
}

void kalman_widen(Kalman *self, double factor) {
    for (size_t i = 0; i < KALMAN_PARTS; i++) {
        for (size_t j = 0; j < KALMAN_PARTS; j++) {
            self->covariance[i][j] *= factor;
        }
    }
}
