// Where the parts of a burst lie, in samples:
//
//   ramp | preamble | header | slot, midamble | slot, midamble | ... | ramp | gap
//
// The preamble is an up-chirp, a down-chirp and a sync word.
#pragma once

#include "modem/format/preamble.h"
#include "modem/format/profile.h"

enum {
    RAMP_SAMPLES = 64,
    GAP_SAMPLES = 64,
    MIN_CHIRP_SAMPLES = 512,
    MAX_CHIRP_SAMPLES = 16384,
};

// Frames that carry the header's message.
size_t burst_frames(const Profile *profile, const BurstHeader *header);
size_t burst_slots(const Profile *profile, const BurstHeader *header);

// Of `frames` that carry payload from a slot's start on, those of `user`, or of ALL_USERS.
uint64_t burst_wanted_frames(const BurstHeader *header, int user, uint64_t frames);

// From the burst's first sample to the first of slot number `slot`.
size_t burst_slot_start(const Profile *profile, size_t slot);

// The header's last samples, which serve the first slot as a known signal.
static inline size_t burst_header_end_samples(const Profile *profile) {
    return MIN(profile->shape.margin_samples, 2 * MIN_CHIRP_SAMPLES);
}

// The whole of a burst of `slots` slots, with its ramps and gap.
size_t burst_samples(const Profile *profile, size_t slots);

// `user` is the one to decode, or ALL_USERS.
SlotPlan burst_slot_plan(const BurstHeader *header, size_t slot, int user);

// The part of the message that one user's frame in one slot carries.
typedef struct FramePlace {
    bool is_filler; // none: the user only interferes, or the message has ended
    size_t index;   // among the burst's frames
    size_t offset, length;
} FramePlace;

FramePlace burst_frame_place(const Profile *profile, const BurstHeader *header, size_t slot,
                             unsigned user);
