// Follows one transmitter's sample clock and carrier through its bursts, and from one to the next.
// An `index` counts the transmitter's samples from the start of the current burst's preamble.
#pragma once

#include "dsp/kalman.h"
#include "modem/sync/acquirer.h"

typedef struct Tracker {
    bool has_lock;  // all zero is a tracker without one
    double origin;  // the time of index 0 in `timing`
    Kalman timing;  // the received position less the time, against the transmitter's samples
    Kalman carrier; // cycles, against the received position
} Tracker;

// Starts on a burst. `expected_index` is where, in the last burst's terms, its preamble would be
// had the transmitter not paused.
void tracker_open(Tracker *self, const Acquisition *found, double expected_index);

// The best guess at timing and carrier from `index` on.
SyncState tracker_predict(const Tracker *self, double index);

// Each takes errors measured with `sync`, which began at `index`; they hold `offset` samples into
// it.
void tracker_observe_midamble(Tracker *self, const SyncState *sync, double index, double offset,
                              Measurement delay, Measurement phase);
void tracker_observe_slot(Tracker *self, const SyncState *sync, double index, double offset,
                          const SlotReport *report);
