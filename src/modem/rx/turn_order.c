#include "modem/rx/turn_order.h"

enum {
    CUT_OFF_SLACK = 8 // samples that the last slot of a stream may lack
};

#define MASKING_SNR_DB (-6.0) // a burst above this may hide a preamble

double follower_cursor(const Follower *follower) {
    return follower_has_slots(follower) ? burst_receiver_slot_start(follower->receiver)
                                        : burst_receiver_predict_next(follower->receiver).start;
}

double follower_slot_end(const Follower *follower) {
    return follower_cursor(follower) + (double)follower->profile->shape.slot_samples;
}

// A fast profile's receiver does not wait for the searches of long chirps.
static double searched_to(const Scheduler *self, const Profile *profile) {
    const bool is_patient = profile_is_spread(profile) || isfinite(self->weakest_snr);
    return (double)detector_position(self->detector,
                                     is_patient ? SIZE_MAX : profile->chirp_samples);
}

bool scheduler_is_searching(const Scheduler *self) {
    return self->pool.active_count != 1 ||
           searched_to(self, self->pool.active[0]->profile) < self->search_until;
}

bool scheduler_takes_care(const Scheduler *self, const Follower *follower) {
    return self->pool.active_count > 1 ||
           (scheduler_is_searching(self) && follower_cursor(follower) < self->care_until);
}

// It is tried again once every burst that can go on has passed it. It is given up when no other
// burst, known or not, is left to cancel; or else in the end.
static Turn deferred_turn(const Scheduler *self, Follower *follower) {
    const double end = follower_slot_end(follower);
    bool others_run = false;
    bool others_wait = false;
    double longest = 0.0;
    for (size_t i = 0; i < self->pool.active_count; i++) {
        const Follower *other = self->pool.active[i];
        const bool is_behind = other != follower && follower_cursor(other) < end;
        others_run |= is_behind && other->stage != STAGE_DEFERRED;
        others_wait |= is_behind && other->stage == STAGE_DEFERRED;
        longest = fmax(longest, (double)other->profile->shape.slot_samples +
                                    (double)preamble_header_samples(other->profile->air_format,
                                                                    other->profile->chirp_samples) /
                                        2.0);
    }
    const double needs =
        follower_cursor(follower) + (double)burst_receiver_lookahead(follower->receiver);
    if (follower->uncovered && !others_run) {
        return (Turn){TAKE_SLOT, follower, needs};
    }
    const bool may_find_more = !follower->is_urgent && searched_to(self, follower->profile) < end;
    const bool may_change = self->cancellation && (others_run || others_wait || may_find_more);
    return (Turn){TAKE_SLOT_AT_LAST, follower,
                  may_change ? fmax(needs, end + PATIENCE_SLOTS * longest) : needs};
}

// Where a slot was absent, samples may have been lost and another burst may have begun.
static bool waits_for_detector(const Scheduler *self, const Follower *follower) {
    return burst_receiver_absent_slots(follower->receiver) > 0 && self->pool.active_count == 1 &&
           searched_to(self, follower->profile) < follower_cursor(follower);
}

static Turn turn_of(const Scheduler *self, Follower *follower) {
    const Profile *profile = follower->profile;
    const double start = follower_cursor(follower);
    if (follower->stage == STAGE_EXPECTING) {
        return (Turn){
            TRY_NEXT_BURST, follower,
            start + (double)header_reader_lookahead(profile->air_format, profile->chirp_samples)};
    }
    if (follower->stage == STAGE_DEFERRED) {
        return deferred_turn(self, follower);
    }
    if (waits_for_detector(self, follower)) {
        return (Turn){TAKE_SLOT, follower, INFINITY};
    }
    if (follower_slot_end(follower) > self->stream_end + CUT_OFF_SLACK) {
        return (Turn){CUT_OFF, follower, self->stream_end};
    }
    return (Turn){TAKE_SLOT, follower,
                  start + (double)burst_receiver_lookahead(follower->receiver)};
}

// The detector stays behind the strong bursts, so as to search what cancelling them leaves.
static bool detector_may_run(const Scheduler *self) {
    const double needs = (double)detector_needs(self->detector);
    bool is_wanted = scheduler_is_searching(self);
    for (size_t i = 0; i < self->pool.active_count; i++) {
        const Follower *follower = self->pool.active[i];
        if (follower->stage == STAGE_DEFERRED ||
            (follower->stage == STAGE_SLOTS && waits_for_detector(self, follower))) {
            is_wanted = true;
        } else if (self->cancellation &&
                   burst_receiver_report(follower->receiver)->reception.snr_db > MASKING_SNR_DB &&
                   scheduler_takes_care(self, follower) && follower_cursor(follower) < needs) {
            return false;
        }
    }
    return is_wanted;
}

Turn scheduler_next_turn(const Scheduler *self) {
    Turn first = {SEARCH, NULL,
                  detector_may_run(self) ? (double)detector_needs(self->detector) : INFINITY};
    for (size_t i = 0; i < self->pool.active_count; i++) {
        const Turn turn = turn_of(self, self->pool.active[i]);
        first = turn.needs <= first.needs ? turn : first;
    }
    return first;
}
