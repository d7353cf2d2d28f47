// Where the parts of a burst lie, in samples:
//
//   ramp | up-chirp | down-chirp | sync word | header | slot, marker | slot, marker | ... | ramp |
//   gap
//        \___________________ opening ________________/
#pragma once

#include "modem/header.h"
#include "modem/profile.h"

enum {
    RAMP_SAMPLES = 64,
    GAP_SAMPLES = 64,
    OPENING_CHIRPS = 15, // the opening's length, in chirps
    MIN_CHIRP_SAMPLES = 512,
    MAX_CHIRP_SAMPLES = 16384,
};

// Frames that carry the header's message.
size_t burst_frames(const Profile *profile, const BurstHeader *header);
size_t burst_slots(const Profile *profile, const BurstHeader *header);

// From the burst's first sample to the first of slot number `slot`.
size_t burst_slot_start(const Profile *profile, size_t slot);

// The whole of a burst of `slots` slots, with its ramps and gap.
size_t burst_samples(const Profile *profile, size_t slots);

SlotPlan burst_slot_plan(const BurstHeader *header, size_t slot);
