// A Kalman filter for a value that grows at a nearly constant rate: sample timing with its clock
// offset, or carrier phase with its frequency. Time is in samples.
#pragma once

#include "waveform/waveform.h"

typedef struct LineFilter {
    double time; // at which the state holds
    double value, rate;
    double value_variance, covariance, rate_variance;
    double value_wander, rate_wander; // the variance that each gains in a sample
} LineFilter;

static inline double line_filter_at(const LineFilter *self, double time) {
    return self->value + self->rate * (time - self->time);
}

void line_filter_advance(LineFilter *self, double time);

// A measurement far outside what the filter expects widens it first, so a real jump is followed.
void line_filter_observe_value(LineFilter *self, Measurement value);
void line_filter_observe_rate(LineFilter *self, Measurement rate);

// Starts the value afresh, and keeps what is known of the rate.
void line_filter_replace_value(LineFilter *self, Measurement value);
