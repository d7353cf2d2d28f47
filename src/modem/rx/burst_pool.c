#include "modem/rx/burst_pool.h"

#include "modem/rx/sentinel.h"

enum {
    NARROW_OVERLAP = 3 // bursts of one profile that is not spread: each must be well above the next
};

#define SAME_CARRIER 1e-4 // cycles a sample

static size_t followers_for(const Profile *profile) {
    return profile_is_spread(profile) ? MAX_OVERLAP : NARROW_OVERLAP;
}

bool burst_pool_init(BurstPool *self, Arena *arena, const Profile *const *profiles,
                     size_t profile_count, BurstReceiverSetup setup, Error *error) {
    self->followers = ARENA_NEW(arena, Follower, profile_count * MAX_OVERLAP);
    for (size_t i = 0; i < profile_count && arena_ok(arena, error); i++) {
        setup.profile = profiles[i];
        setup.decoding = profile_decoding_create(arena, profiles[i], setup.queue, error);
        for (size_t copy = 0; setup.decoding && copy < followers_for(profiles[i]); copy++) {
            self->followers[self->count++] = (Follower){
                .receiver = burst_receiver_create(arena, &setup, error), .profile = profiles[i]};
        }
    }
    return arena_ok(arena, error);
}

static bool can_decode(const Profile *profile, const BurstHeader *header) {
    const UserRange active = header_active_users(header);
    const bool same_frames =
        profile->air_format == AIR_FORMAT_1 || profile->variant == header->variant;
    return profile->air_format == header->version && profile->identity == header->identity &&
           same_frames && active.first + active.count <= profile->shape.max_users;
}

// Prefers the profile of the header's variant; any other of its identity decodes it too.
const Profile *burst_pool_profile(const BurstPool *self, const BurstHeader *header) {
    const Profile *fallback = NULL;
    for (size_t i = 0; i < self->count; i++) {
        const Profile *profile = self->followers[i].profile;
        if (!can_decode(profile, header)) {
            continue;
        }
        if (profile->variant == header->variant) {
            return profile;
        }
        fallback = fallback ? fallback : profile;
    }
    return fallback;
}

bool burst_pool_note_new(BurstPool *self, const Acquisition *found) {
    const uint32_t digest = header_digest(&found->header);
    const double length =
        (double)preamble_header_samples(header_format(&found->header), found->chirp_samples);
    for (size_t i = 0; i < MIN(self->recent_count, RECENT_BURSTS); i++) {
        const struct RecentBurst *recent = &self->recent[i];
        const double apart = fabs(recent->sync.start - found->sync.start);
        const bool same_carrier =
            fabs(recent->sync.frequency - found->sync.frequency) < SAME_CARRIER;
        if (recent->digest == digest &&
            (same_carrier ? apart < length : apart < 0.25 * (double)found->chirp_samples)) {
            return false;
        }
    }
    self->recent[self->recent_count++ % RECENT_BURSTS] = (struct RecentBurst){digest, found->sync};
    return true;
}

static Follower *weakest(const BurstPool *self, const Profile *only) {
    Follower *found = NULL;
    for (size_t i = 0; i < self->active_count; i++) {
        Follower *follower = self->active[i];
        const bool counts = follower_has_slots(follower) && (!only || follower->profile == only);
        if (counts && (!found || burst_receiver_report(follower->receiver)->reception.level_db <
                                     burst_receiver_report(found->receiver)->reception.level_db)) {
            found = follower;
        }
    }
    return found;
}

// Lower is better: the same carrier, then whichever has rested longest.
static double rank(const Follower *follower, double frequency, double near) {
    const BurstReport *last = burst_receiver_report(follower->receiver);
    const double distance =
        fabs(burst_receiver_predict_next(follower->receiver).frequency - frequency);
    if (last->number > 0 && distance < near) {
        return -(double)last->number;
    }
    return follower->stage == STAGE_IDLE ? (double)last->number : INFINITY;
}

Follower *burst_pool_choose(BurstPool *self, const Profile *profile, double frequency,
                            double near) {
    size_t busy = 0;
    for (size_t i = 0; i < self->active_count; i++) {
        busy += follower_has_slots(self->active[i]);
    }
    if (busy >= MAX_OVERLAP) {
        return weakest(self, NULL);
    }
    Follower *best = NULL;
    for (Follower *follower = self->followers; follower < self->followers + self->count;
         follower++) {
        if (follower->profile == profile && !follower_has_slots(follower) &&
            (!best || rank(follower, frequency, near) < rank(best, frequency, near))) {
            best = follower;
        }
    }
    return best ? best : weakest(self, profile);
}

// Only so many wait for a next burst that the list has room for every burst that may overlap.
void burst_pool_set_stage(BurstPool *self, Follower *follower, Stage stage) {
    if (stage == STAGE_EXPECTING && self->active_count > MAX_OVERLAP) {
        stage = STAGE_IDLE;
    }
    if (follower->stage == STAGE_IDLE && stage != STAGE_IDLE) {
        self->active[self->active_count++] = follower;
    }
    follower->stage = stage;
    size_t kept = 0;
    for (size_t i = 0; i < self->active_count; i++) {
        if (self->active[i]->stage != STAGE_IDLE) {
            self->active[kept++] = self->active[i];
        }
    }
    self->active_count = kept;
}
