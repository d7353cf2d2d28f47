// Each read gives an upper bound on the time at which the stream began: now - signal so far. A
// backlog raises that bound for a moment and a loss raises it for good, so the least bound of each
// window is compared with that of the windows before.
#include "radio/loss_watch.h"

#define WINDOW 0.5 // seconds, as is the next
#define LEAST_SILENT_LOSS 0.05
#define STAMP_TOLERANCE 4.0  // samples
#define CLOCK_TOLERANCE 5e-4 // between the radio and this computer

enum {
    MOST_IMPOSSIBLE_JUMPS = 2
};

LossWatch loss_watch_start(double sample_rate, double now) {
    return (LossWatch){.sample_rate = sample_rate,
                       .next_stamp = NAN,
                       .epoch = NAN,
                       .window_start = now,
                       .window_epoch = INFINITY};
}

void loss_watch_expect_loss(LossWatch *self) {
    self->loss_reported = true;
    self->window_epoch = INFINITY;
    self->caught_up = false;
}

double loss_watch_backlog(const LossWatch *self, double now) {
    return fmax(0.0, now - self->epoch - self->signal_seconds);
}

static Loss check_stamp(LossWatch *self, Arrival arrival) {
    const double jump = arrival.stamp - self->next_stamp;
    const double tolerance =
        STAMP_TOLERANCE / self->sample_rate + CLOCK_TOLERANCE * arrival.duration;
    self->next_stamp = arrival.stamp + arrival.duration;
    if (self->stamps_false || !(fabs(jump) > tolerance)) {
        self->impossible_jumps = 0;
        return (Loss){0};
    }
    // How far the jump would put these samples in the future.
    const double lead = self->epoch + self->signal_seconds + jump + arrival.duration - arrival.now;
    const bool impossible = jump < 0.0 || lead > 0.5 * jump;
    self->impossible_jumps = impossible ? self->impossible_jumps + 1 : 0;
    self->stamps_false = self->impossible_jumps > MOST_IMPOSSIBLE_JUMPS;
    return self->stamps_false ? (Loss){0} : (Loss){.seconds = fmax(jump, 0.0), .here = true};
}

static Loss close_window(LossWatch *self, Arrival arrival) {
    const double window = arrival.now - self->window_start;
    const double slip = self->window_epoch - self->epoch;
    const double least = self->loss_reported ? 0.0 : fmax(LEAST_SILENT_LOSS, arrival.duration);
    Loss loss = {0};
    if (slip > least) {
        loss = (Loss){.seconds = slip, .silent = !self->loss_reported};
    } else {
        self->epoch += fmin(slip, CLOCK_TOLERANCE * window);
    }
    self->signal_seconds += loss.seconds;
    self->window_start = arrival.now;
    self->window_epoch = INFINITY;
    self->caught_up = self->loss_reported = false;
    return loss;
}

Loss loss_watch_take(LossWatch *self, Arrival arrival) {
    const Loss stamped = check_stamp(self, arrival);
    self->signal_seconds += stamped.seconds + arrival.duration;
    const double bound = arrival.now - self->signal_seconds;
    // False timestamps may have run the count ahead, so the epoch can move back by any amount.
    self->epoch = fmin(self->epoch, bound);
    self->window_epoch = fmin(self->window_epoch, bound);
    // A read that had to wait found the driver's queue empty. The window starts there, since a
    // process that was suspended also seems to have waited.
    if (!self->caught_up && arrival.waited > 0.25 * arrival.duration) {
        self->caught_up = true;
        self->window_start = arrival.now;
    }
    const bool window_over = self->caught_up && arrival.now - self->window_start >= WINDOW &&
                             arrival.waited > 0.25 * arrival.duration && arrival.waited < WINDOW;
    return window_over && !stamped.here ? close_window(self, arrival) : stamped;
}
