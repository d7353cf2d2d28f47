// Follows one transmitter's sample clock and carrier through its bursts, and from one to the next.
// An `index` counts the transmitter's samples from the start of the current burst's preamble.
#pragma once

#include "modem/sync/acquirer.h"
#include "modem/sync/carrier_tracker.h"

typedef struct Tracker {
    bool has_lock; // all zero is a tracker without one
    double origin; // the time of index 0 in `timing`
    Kalman timing; // the received position less the time, against the transmitter's samples
    bool timing_jumped, clock_jumped; // the last measurement was far from its prediction
    bool timing_doubted;              // the last delay was passed over
    bool wary; // a slot's surprising frequency is more likely another burst's doing than a jump
    CarrierTracker carrier;
} Tracker;

// Starts on a burst. `expected_index` is where, in the last burst's terms, its preamble would be
// had the transmitter not paused.
void tracker_open(Tracker *self, const Acquisition *found, double expected_index);

// The best guess at timing and carrier from `index` on.
SyncState tracker_predict(const Tracker *self, double index);

// Of that guess at the timing, in samples.
double tracker_timing_deviation(const Tracker *self, double index);

// The carrier offset at the last measurement.
static inline double tracker_frequency(const Tracker *self) {
    return carrier_tracker_best(&self->carrier)->state[KALMAN_RATE];
}

// Each takes errors measured with `sync`, which began at `index`; they hold `offset` samples into
// it.
void tracker_observe_midamble(Tracker *self, const SyncState *sync, double index, double offset,
                              Measurement delay, Measurement phase);
void tracker_observe_slot(Tracker *self, const SyncState *sync, double index, double offset,
                          const SlotReport *report);

// From `index` on, the signal comes `delay` samples later and `frequency` higher than predicted,
// with an unknown phase.
void tracker_jump(Tracker *self, double index, Measurement delay, Measurement frequency);
