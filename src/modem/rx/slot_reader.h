// Takes one profile's slots out of the sample buffer, synchronised, and keeps the tracker on them.
#pragma once

#include "modem/format/burst.h"
#include "modem/sync/tracker.h"

typedef struct SlotReader SlotReader;

// `samples` has room for a slot and both its margins. Readers may share it.
SlotReader *slot_reader_create(Arena *arena, const Profile *profile, SampleBuffer *buffer,
                               cf32 *samples, Error *error);

// Samples that reading a slot needs from its start on.
size_t slot_reader_lookahead(const Profile *profile);

// What the reader keeps from slot to slot of a burst.
typedef struct SlotConditions {
    double snr;
    double doppler, delay_spread; // as in SlotReport
    SyncState sync;               // with which the last slot was read
    bool lacked_midamble;         // where the tracker expected it
} SlotConditions;

// Reads slot number `number` of the burst, and fills in all of `slot` but its plan and `continues`.
// The demodulator measures it, and may improve `conditions`. Returns whether the slot's midamble or
// pilots were there.
bool slot_reader_read(SlotReader *self, Tracker *tracker, size_t number, void *demodulator,
                      Slot *slot, SlotConditions *conditions);

// Keeps the end of a burst's header, as the known signal before its first slot.
void slot_reader_start(SlotReader *self, const Acquisition *found);

// Gives the tracker the carrier's phase on the midamble before a slot, if there is one.
void slot_reader_take_phase(SlotReader *self, Tracker *tracker, size_t number, double snr);

const cf32 *slot_reader_midamble(const SlotReader *self);

// The tracker's index of a slot; one past the last slot is where the ending starts.
static inline double slot_index(const Profile *profile, size_t number) {
    return (double)(burst_slot_start(profile, number) - RAMP_SAMPLES);
}
