// A two-state Kalman filter (Kalman, 1960). The state is x = (value, rate), with covariance P, and
// both parts wander as random walks of variance q_v and q_r a sample. Over T samples:
//     x ← F·x,  P ← F·P·F' + Q,  F = [1 T; 0 1],  Q = [q_v·T + q_r·T³/3, q_r·T²/2; q_r·T²/2, q_r·T]
// A measurement z = H·x of one part, with variance R, corrects it:
//     K = P·H' / (H·P·H' + R),  x ← x + K·(z - H·x),  P ← P - K·H·P
#include "dsp/kalman.h"

#define SURPRISE 16.0 // a squared miss of this many variances: four standard deviations

void kalman_advance(Kalman *self, double time) {
    const double step = time - self->time;
    const double wander = self->rate_wander * fabs(step);
    self->value = kalman_at(self, time);
    self->time = time;
    self->value_variance += 2.0 * step * self->covariance +
                            step * step * (self->rate_variance + wander / 3.0) +
                            self->value_wander * fabs(step);
    self->covariance += step * (self->rate_variance + wander / 2.0);
    self->rate_variance += wander;
}

// `with_value` and `with_rate` are the covariances of the measured quantity with the state.
static void correct(Kalman *self, double miss, double miss_variance, double with_value,
                    double with_rate) {
    self->value += with_value * miss / miss_variance;
    self->rate += with_rate * miss / miss_variance;
    self->value_variance -= with_value * with_value / miss_variance;
    self->covariance -= with_value * with_rate / miss_variance;
    self->rate_variance -= with_rate * with_rate / miss_variance;
}

void kalman_observe_value(Kalman *self, Measurement value) {
    const double miss = value.value - self->value;
    const double surprise = miss * miss / (self->value_variance + value.variance);
    if (surprise > SURPRISE) {
        self->value_variance *= surprise;
        self->covariance *= surprise;
        self->rate_variance *= surprise;
    }
    correct(self, miss, self->value_variance + value.variance, self->value_variance,
            self->covariance);
}

void kalman_observe_rate(Kalman *self, Measurement rate) {
    const double miss = rate.value - self->rate;
    if (miss * miss > SURPRISE * (self->rate_variance + rate.variance)) {
        self->rate_variance += miss * miss;
    }
    correct(self, miss, self->rate_variance + rate.variance, self->covariance, self->rate_variance);
}

void kalman_replace_value(Kalman *self, Measurement value) {
    self->value = value.value;
    self->value_variance = value.variance;
    self->covariance = 0.0;
}
