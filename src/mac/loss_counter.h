// Counts the frames that were sent and never found, for each transmitter.
//
// A header names no transmitter, so they are told apart by profile, user and stream, by carrier
// offset, and by whose timing and sequence numbers a burst continues.
#pragma once

#include "modem/rx/frame_report.h"

enum {
    LISTED_TRANSMITTERS = 16
};

typedef struct TransmitterCounts {
    const Profile *profile;
    int user;            // that carries its payload, or ALL_USERS
    Reception reception; // of its last burst
    uint64_t bursts;
    uint64_t frames_ok, frames_bad, frames_missed;
    uint64_t slots_cancelled;
    double energy_before, energy_after; // of the samples that they were cancelled from
} TransmitterCounts;

// Those heard last, in the order in which they were first heard.
typedef struct TransmitterList {
    size_t count;
    TransmitterCounts at[LISTED_TRANSMITTERS];
} TransmitterList;

// Of `passed` frames that have had their chance to arrive, those that were not found.
static inline uint64_t frames_missed_of(uint64_t passed, const FrameCounts *counts) {
    return passed - MIN(passed, counts->frames_ok + counts->frames_bad);
}

// As far as one transmitter's carrier moves between bursts.
bool on_same_carrier(const Reception *first, const Reception *second);

typedef struct LossCounter LossCounter;

// `user` is the one that the receiver decodes, or ALL_USERS.
LossCounter *loss_counter_create(Arena *arena, int user, Error *error);

// For ReceiverSetup.
Monitor loss_counter_monitor(LossCounter *self);

// The receiver's counts, with frames_missed filled in.
FrameCounts loss_counter_complete(const LossCounter *self, const FrameCounts *counts);

// A number above 0 for the sender of a burst whose frames are being reported. A transmitter that
// starts again gets a new one, and so does one that has lost bursts and moved its carrier.
uint64_t loss_counter_transmitter(const LossCounter *self, const BurstReport *burst);

void loss_counter_list(const LossCounter *self, TransmitterList *list);

// Starts the counts again, and goes on knowing the transmitters.
void loss_counter_reset(LossCounter *self);
