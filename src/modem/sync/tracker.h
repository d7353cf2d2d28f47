// Follows one transmitter's sample clock and carrier through its bursts, and from one to the next.
// A "place" counts the transmitter's samples from the start of the current burst's opening.
#pragma once

#include "dsp/kalman.h"
#include "modem/sync/acquirer.h"

typedef struct Tracker {
    bool has_lock;  // all zero is a tracker without one
    double origin;  // the time of place 0 in `timing`
    Kalman timing;  // the received position less the time, against the transmitter's samples
    Kalman carrier; // cycles, against the received position
} Tracker;

// Starts on a burst. `expected_place` is where, in the last burst's terms, its opening would be
// had the transmitter not paused.
void tracker_open(Tracker *self, const Acquisition *found, double expected_place);

// The best guess at how to cut from `place` on.
SyncState tracker_predict(const Tracker *self, double place);

// Each takes errors measured on `cut`, which began at `place`; they hold `offset` samples into it.
void tracker_observe_midamble(Tracker *self, const SyncState *sync, double place, double offset,
                              Measurement delay, Measurement phase);
void tracker_observe_slot(Tracker *self, const SyncState *sync, double place, double offset,
                          const SlotReport *report);
