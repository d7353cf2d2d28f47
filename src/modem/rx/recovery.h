// Finds a burst again after a sudden change: samples dropped or repeated, or a jump of the carrier.
#pragma once

#include "modem/rx/batch.h"
#include "modem/rx/slot_reader.h"
#include "modem/sync/slot_finder.h"

// What burst receivers share, since only one of them recovers at a time.
typedef struct Recovery Recovery;

// `longest_slot` is in samples.
Recovery *recovery_create(Arena *arena, SampleBuffer *buffer, size_t longest_slot, Error *error);

// Samples before and after a slot's predicted place that a recovery may read.
size_t recovery_reach(const Profile *profile);

// A burst receiver's parts and state. All but `credit` stay as they are unless the burst is found.
typedef struct LostBurst {
    const BurstReport *burst;
    int user;
    SlotReader *reader;
    void *modulator, *demodulator;
    Batch *batch; // empty, and free for trials
    SlotConditions conditions;
    Tracker tracker;
    size_t slot;      // the one to read next
    double credit;    // trial decodings that it may still spend
    bool first_doubt; // the slot before, if any, was as expected
} LostBurst;

enum {
    FULL_CREDIT = 128
};

// True if the burst had moved and is found. `slot` then moves on by the slots that were dropped.
bool recovery_run(Recovery *self, LostBurst *lost);
