// The burst receivers of all profiles, and which burst gets one.
#pragma once

#include "modem/rx/burst_receiver.h"

enum {
    MAX_OVERLAP = 16, // bursts at a time
    RECENT_BURSTS = 64,
};

typedef enum Stage {
    STAGE_IDLE,
    STAGE_SLOTS,
    STAGE_DEFERRED,  // its next slot has failed, and waits for other bursts to be cancelled
    STAGE_EXPECTING, // another burst may follow directly, and that place has not been tried
} Stage;

typedef struct Follower {
    BurstReceiver *receiver;
    const Profile *profile;
    Stage stage;
    bool uncovered;       // while deferred: something has been cancelled from its slot
    bool is_urgent;       // a failed slot waits only for bursts that are known
    size_t watched_slots; // whose power the sentinel has seen
} Follower;

typedef struct BurstPool {
    Follower *followers;
    size_t count;
    Follower *active[2 * MAX_OVERLAP]; // those that are not idle, oldest first
    size_t active_count;
    struct RecentBurst {
        uint32_t digest;
        SyncState sync;
    } recent[RECENT_BURSTS];
    size_t recent_count; // ever
} BurstPool;

// `setup` is completed for each profile.
bool burst_pool_init(BurstPool *self, Arena *arena, const Profile *const *profiles,
                     size_t profile_count, BurstReceiverSetup setup, Error *error);

// The profile that decodes the header's burst, or NULL.
const Profile *burst_pool_profile(const BurstPool *self, const BurstHeader *header);

// False if this burst has been found before: on another path, or in what cancelling left of it.
bool burst_pool_note_new(BurstPool *self, const Acquisition *found);

// The one to follow a burst. If it is in the middle of another, there is no room, and that one is
// the weakest. One whose last burst was on a carrier within `near` is preferred.
Follower *burst_pool_choose(BurstPool *self, const Profile *profile, double frequency, double near);

void burst_pool_set_stage(BurstPool *self, Follower *follower, Stage stage);

static inline bool follower_has_slots(const Follower *self) {
    return self->stage == STAGE_SLOTS || self->stage == STAGE_DEFERRED;
}
