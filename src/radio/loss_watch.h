// Finds lost samples, from a driver's timestamps and from the wall clock, and checks the one
// against the other. It is told the time, and knows no device.
#pragma once

#include "base/numeric.h"

// One read from a driver. All are seconds.
typedef struct Arrival {
    double now, waited; // when the read returned, and how long it took
    double duration;    // of its samples
    double stamp;       // the driver's time for the first of them; NAN if it gives none
} Arrival;

typedef struct Loss {
    double seconds; // of signal
    bool here;      // it lies just before these samples; otherwise some time back
    bool silent;    // the clock alone showed it
} Loss;

typedef struct LossWatch {
    double sample_rate;
    bool stamps_false;         // they have disagreed with the clock
    unsigned impossible_jumps; // in a row
    double next_stamp;

    double signal_seconds; // that have arrived, or are known to be lost
    double epoch;          // the wall time at which the signal began; NAN at first
    double window_start, window_epoch;
    bool caught_up, loss_reported; // in this window
} LossWatch;

LossWatch loss_watch_start(double sample_rate, double now);

Loss loss_watch_take(LossWatch *self, Arrival arrival);

// The driver has reported an overflow, without its length.
void loss_watch_expect_loss(LossWatch *self);

// How long ago the next sample to be read was taken.
double loss_watch_backlog(const LossWatch *self, double now);
