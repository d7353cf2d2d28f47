// A lone burst is received at the least cost: its frames are decoded in batches, and the detector
// rests. When the sentinel sees a newcomer, and for as long as bursts overlap, the receiver takes
// care: each slot is decoded at once and cancelled, and the detector searches what is left. A slot
// that fails is deferred, and tried again once others have been cancelled from it. So the strong go
// first without being sorted.
#include "modem/rx/scheduler.h"

#include "modem/rx/turn_order.h"

enum {
    GIVE_UP_SAMPLES = 1 << 19, // of absent slots in a row, after which a burst is abandoned
    GIVE_UP_SLOTS = 3,         // and at least this many
};

#define ALARM_SHARE 0.03 // of the time that false alarms may take
// Carriers this close, in cycles a sample, are one transmitter's.
#define NEAR_WHEN_ALONE 1e-3
#define NEAR_IN_COMPANY 2e-5

static const BurstReport *burst_of(const Follower *follower) {
    return burst_receiver_report(follower->receiver);
}

static double header_samples(const Profile *profile) {
    return (double)preamble_header_samples(profile->air_format, profile->chirp_samples);
}

static double full_burst_samples(const Profile *profile) {
    return (double)burst_samples(profile, profile->long_frames->burst_slots);
}

// How long before the slot that shows a rise of power its cause may have begun.
static double look_back(const Profile *profile) {
    return (double)(MAX(profile->shape.slot_samples, 2 * SENTINEL_WINDOW) + profile->chirp_samples);
}

static void cancel_decoded(Scheduler *self) {
    decode_queue_collect(&self->queue, true);
    if (!self->cancellation) {
        return;
    }
    const Span changed = cancellation_run(self->cancellation, &self->queue.outlet.monitor);
    for (size_t i = 0; i < self->pool.active_count; i++) {
        Follower *follower = self->pool.active[i];
        follower->uncovered |= follower->stage == STAGE_DEFERRED &&
                               changed.from < follower_slot_end(follower) &&
                               changed.to > follower_cursor(follower);
    }
}

// Searches `span` with what has been decoded taken out of it.
static void look_at(Scheduler *self, Span span, const Profile *profile) {
    for (size_t i = 0; i < self->pool.active_count; i++) {
        burst_receiver_hand_in(self->pool.active[i]->receiver);
    }
    if (self->cancellation && isfinite(span.from) && self->pool.active_count == 1) {
        decode_queue_collect(&self->queue, true);
        cancellation_forget_before(self->cancellation, span.from - (double)profile->chirp_samples);
    }
    cancel_decoded(self);
    if (self->cancellation || !scheduler_is_searching(self)) {
        detector_rewind(self->detector, span.from);
    }
    self->search_until = fmax(self->search_until, span.to);
    self->care_until =
        fmax(self->care_until, span.to + (double)acquirer_lookahead(profile->chirp_samples));
}

static void end_burst(Scheduler *self, Follower *follower, bool report_rest) {
    burst_receiver_abandon(follower->receiver, report_rest);
    burst_pool_set_stage(&self->pool, follower, STAGE_IDLE);
    if (follower == self->current) {
        self->status.lock = LOCK_SEARCHING;
    }
}

static PowerSum power_in(const Scheduler *self, double start, size_t count) {
    const int64_t from = llrint(start);
    const float power = sample_buffer_measure(self->buffer, from, from + (int64_t)count).power;
    return (PowerSum){((double)power + 1e-300) * (double)count, (double)count};
}

static void show(Scheduler *self, Follower *follower) {
    self->current = follower;
    self->status.profile = follower->profile->long_frames;
    self->status.header = burst_of(follower)->header;
    self->status.lock = LOCK_TRACKING;
}

static void turn_away(Scheduler *self, const BurstReport *burst) {
    const Monitor *monitor = &self->queue.outlet.monitor;
    decode_queue_collect(&self->queue, true);
    if (monitor->on_burst && monitor->on_unheard) {
        monitor->on_burst(monitor->context, burst);
        monitor->on_unheard(monitor->context, burst,
                            burst_wanted_frames(&burst->header, self->user,
                                                burst_frames(burst->profile, &burst->header)));
    }
}

// A burst whose signal had gone, on the carrier of a new one, has lost its samples.
static void end_superseded(Scheduler *self, const Acquisition *found) {
    for (size_t i = self->pool.active_count; i-- > 0;) {
        Follower *follower = self->pool.active[i];
        const double distance =
            fabs(burst_receiver_predict_next(follower->receiver).frequency - found->sync.frequency);
        const bool is_near = distance < NEAR_WHEN_ALONE || found->sync.start > self->company_until;
        if (burst_receiver_absent_slots(follower->receiver) > 0 && is_near) {
            end_burst(self, follower, true);
        }
    }
}

// NULL if there is no room for a burst of this level.
static Follower *make_room(Scheduler *self, const BurstReport *burst, double near) {
    Follower *follower =
        burst_pool_choose(&self->pool, burst->profile, burst->reception.carrier_offset, near);
    while (follower_has_slots(follower)) {
        self->status.bursts_dropped++;
        if (burst_of(follower)->reception.level_db >= burst->reception.level_db) {
            return NULL;
        }
        end_burst(self, follower, true);
        follower =
            burst_pool_choose(&self->pool, burst->profile, burst->reception.carrier_offset, near);
    }
    return follower;
}

static void watch_from_header(Scheduler *self, const Follower *follower, const Acquisition *found,
                              PowerSum power, bool was_expected) {
    const Profile *profile = follower->profile;
    const double start = found->sync.start;
    if (!was_expected) {
        self->sentinel = (Sentinel){.weakest_snr = fmin(self->weakest_snr, profile->working_snr),
                                    .steady = power};
        look_at(self, (Span){start - header_samples(profile), start + header_samples(profile)},
                profile);
    } else if (scheduler_takes_care(self, follower)) {
        cancel_decoded(self);
    }
    if (self->pool.active_count > 1) {
        self->company_until = fmax(self->company_until, start + 2.0 * full_burst_samples(profile));
        self->search_until = fmax(self->search_until, self->company_until);
        self->care_until = fmax(self->care_until, self->company_until);
        self->alarm_credit = FULL_ALARM_CREDIT;
    }
    // One that was on the air before the receiver listened makes no step, but it has a next header.
    if (self->status.bursts == 1 && profile_is_spread(profile)) {
        self->search_until = fmax(self->search_until, full_burst_samples(profile));
    }
}

// `expecting` is the follower whose next burst this is, or NULL.
static void start_burst(Scheduler *self, const Acquisition *found, Follower *expecting) {
    if (!burst_pool_note_new(&self->pool, found)) {
        return;
    }
    const Profile *profile = burst_pool_profile(&self->pool, &found->header);
    const PowerSum power = power_in(self, found->sync.start, (size_t)header_samples(profile));
    const double snr = found->fit.snr;
    const BurstReport burst = {
        .number = ++self->status.bursts,
        .profile = profile,
        .header = found->header,
        .reception = {.position = found->sync.start - RAMP_SAMPLES - self->padding,
                      .snr_db = to_db(snr),
                      .carrier_offset = sync_frequency(&found->sync, found->fit.centre) +
                                        found->fit.frequency.value,
                      .level_db = to_db(power.energy / power.samples * snr / (1.0 + snr))},
    };
    self->status.header_clock =
        (Measurement){found->sync.step - 1.0 + found->fit.clock.value, found->fit.clock.variance};
    self->status.header_sweep = found->fit.sweep;
    const bool is_urgent = self->on_header && self->on_header(self->queue.outlet.context, &burst);
    end_superseded(self, found);
    const bool is_alone = found->sync.start > self->company_until && self->pool.active_count == 0;
    Follower *follower = make_room(self, &burst, is_alone ? NEAR_WHEN_ALONE : NEAR_IN_COMPANY);
    if (!follower) {
        turn_away(self, &burst);
        return;
    }
    if (expecting && expecting->profile == profile) {
        follower = expecting;
    }
    const Follower *previous = expecting ? expecting : is_alone ? self->current : NULL;
    for (size_t i = 0; i < self->pool.active_count; i++) {
        burst_receiver_hand_in(self->pool.active[i]->receiver);
    }
    burst_receiver_start(follower->receiver, previous ? previous->receiver : NULL, found, &burst,
                         self->padding);
    burst_pool_set_stage(&self->pool, follower, STAGE_SLOTS);
    follower->watched_slots = 0;
    follower->is_urgent = is_urgent;
    if (!self->current || self->current->stage == STAGE_IDLE || self->current == follower) {
        show(self, follower);
    }
    if (self->cancellation) {
        cancellation_note_header(self->cancellation, &burst, found);
    }
    detector_keep(self->detector, self->own_chirp_lengths);
    const size_t length = burst_samples(profile, burst_slots(profile, &found->header));
    detector_note_burst(self->detector, found->sync.start + (double)length);
    watch_from_header(self, follower, found, power, expecting != NULL);
}

// Before a lone burst's slot is taken.
static void watch_slot(Scheduler *self, Follower *follower) {
    const Profile *profile = follower->profile;
    const size_t count = profile->shape.slot_samples;
    const double snr = burst_receiver_snr(follower->receiver);
    const double start = follower_cursor(follower);
    const bool rose = sentinel_sees_rise(&self->sentinel, power_in(self, start, count), snr);
    const Span span = {start - look_back(profile), follower_slot_end(follower)};
    self->alarm_credit = fmin(self->alarm_credit + ALARM_SHARE * (double)count, FULL_ALARM_CREDIT);
    const bool dazzled = self->cancellation && profile_is_spread(profile) &&
                         sentinel_is_dazzled(&self->sentinel, (double)count, snr);
    if (!dazzled && !(rose && self->alarm_credit > 0.0)) {
        return;
    }
    const bool is_looking = scheduler_takes_care(self, follower);
    self->alarm_credit -= dazzled ? 0.0 : span.to - (is_looking ? start : span.from);
    look_at(self, (Span){is_looking ? INFINITY : span.from, span.to}, profile);
}

static void note_slot_taken(Scheduler *self, Follower *follower, double start) {
    const size_t absent = burst_receiver_absent_slots(follower->receiver);
    const size_t absent_samples = absent * follower->profile->shape.slot_samples;
    if (absent == 0 && self->status.lock == LOCK_SEARCHING) {
        show(self, follower);
    }
    if (follower == self->current) {
        self->status.lock = absent ? LOCK_SEARCHING : LOCK_TRACKING;
        self->status.estimates =
            absent ? self->status.estimates : burst_receiver_estimates(follower->receiver);
    }
    if (absent == 0 && !scheduler_is_searching(self)) {
        detector_skip_to(self->detector, start);
    }
    if (absent >= GIVE_UP_SLOTS && absent_samples > GIVE_UP_SAMPLES) {
        end_burst(self, follower, true);
    }
}

static void take_slot(Scheduler *self, Follower *follower, bool is_last_chance) {
    const size_t slot = burst_receiver_next_slot(follower->receiver);
    if (self->pool.active_count == 1 && slot >= follower->watched_slots) {
        follower->watched_slots = slot + 1;
        watch_slot(self, follower);
    }
    const double start = follower_cursor(follower);
    const bool careful = scheduler_takes_care(self, follower) || follower->stage == STAGE_DEFERRED;
    const Patience patience = {.at_once = careful,
                               .may_defer = careful && !is_last_chance,
                               .may_recover = self->pool.active_count == 1,
                               .is_wary = self->pool.active_count > 1 &&
                                          !profile_is_spread(follower->profile)};
    const SlotOutcome outcome = burst_receiver_step(follower->receiver, patience);
    follower->uncovered = false;
    if (outcome == SLOT_DEFERRED) {
        burst_pool_set_stage(&self->pool, follower, STAGE_DEFERRED);
    } else if (outcome == SLOT_TAKEN) {
        burst_pool_set_stage(&self->pool, follower,
                             burst_receiver_is_busy(follower->receiver) ? STAGE_SLOTS
                                                                        : STAGE_EXPECTING);
        if (careful) {
            cancel_decoded(self);
        }
        note_slot_taken(self, follower, start);
        if (self->takes_turns && follower->stage == STAGE_EXPECTING) {
            end_burst(self, follower, true);
        }
    }
}

static void try_next_burst(Scheduler *self, Follower *follower) {
    const SyncState expected = burst_receiver_predict_next(follower->receiver);
    Acquisition found;
    const bool is_there = detector_try(self->detector, follower->profile->air_format,
                                       follower->profile->chirp_samples, &expected, &found);
    end_burst(self, follower, true);
    if (is_there) {
        start_burst(self, &found, follower);
    }
}

static void take_turn(Scheduler *self, Turn turn) {
    Acquisition found;
    const double step =
        self->current ? burst_receiver_predict_next(self->current->receiver).step : 1.0;
    switch (turn.action) {
    case SEARCH:
        if (detector_step(self->detector,
                          (double)detector_needs(self->detector) > self->company_until ? step : 1.0,
                          &found)) {
            start_burst(self, &found, NULL);
        }
        break;
    case TRY_NEXT_BURST:
        try_next_burst(self, turn.follower);
        break;
    case TAKE_SLOT:
    case TAKE_SLOT_AT_LAST:
        take_slot(self, turn.follower, turn.action == TAKE_SLOT_AT_LAST);
        break;
    case CUT_OFF:
        end_burst(self, turn.follower, self->report_rest);
        break;
    }
}

// A new burst sends the detector back by the length of its header, and the sentinel by a slot.
static void keep_needed_samples(Scheduler *self) {
    const size_t longest_chirp = (size_t)1 << (63 - __builtin_clzll(self->own_chirp_lengths));
    const double header = (double)preamble_header_samples(AIR_FORMAT_1, longest_chirp);
    double oldest = (double)detector_position(self->detector, SIZE_MAX) - SAMPLE_BUFFER_PIECE;
    oldest -= scheduler_is_searching(self) ? header : 0.0;
    for (size_t i = 0; i < self->pool.active_count; i++) {
        const Follower *follower = self->pool.active[i];
        const Profile *profile = follower->profile;
        const double margin = (double)(profile->shape.margin_samples + 2 * profile->chirp_samples);
        oldest = fmin(oldest, follower_cursor(follower) - look_back(profile) - margin);
    }
    sample_buffer_keep_from(self->buffer, oldest);
}

void scheduler_run(Scheduler *self) {
    for (Turn turn = scheduler_next_turn(self);
         turn.needs <= (double)sample_buffer_end(self->buffer); turn = scheduler_next_turn(self)) {
        take_turn(self, turn);
    }
    keep_needed_samples(self);
}

void scheduler_drain(Scheduler *self) {
    while (self->pool.active_count > 0) {
        Follower *first = self->pool.active[0];
        for (size_t i = 1; i < self->pool.active_count; i++) {
            first = follower_cursor(self->pool.active[i]) < follower_cursor(first)
                        ? self->pool.active[i]
                        : first;
        }
        if (first->stage == STAGE_DEFERRED) {
            take_slot(self, first, true);
        } else {
            end_burst(self, first, self->report_rest);
        }
        scheduler_run(self);
    }
    self->status.lock = LOCK_SEARCHING;
}
