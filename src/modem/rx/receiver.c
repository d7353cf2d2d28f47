// Makes the receiver's parts, and feeds them. modem/rx/scheduler.c gives them their turns.
#include "modem/rx/receiver.h"

#include <string.h>

#include "modem/rx/scheduler.h"

enum {
    SHIPPED_CHIRP_LENGTHS = 512 | 1024 | 4096 | 16384,
    CUSTOM_CHIRP_LENGTHS = 2048 | 8192,
    HOPELESS_SLOTS = 8, // of bad frames in a row, after which it does not count as locked
};

struct Receiver {
    const Profile **profiles;
    size_t profile_count;
    size_t lookahead; // the most that any step waits for, unless it is deferred
    Scheduler scheduler;
};

static bool wants_header(void *context, const BurstHeader *header) {
    const Scheduler *scheduler = context;
    if (header_is_absurd(header) || !burst_pool_profile(&scheduler->pool, header)) {
        return false;
    }
    return scheduler->user == ALL_USERS ||
           users_include(header_payload_users(header), (unsigned)scheduler->user);
}

static void note_foreign_header(void *context, const Acquisition *found) {
    foreign_headers_note(&((Scheduler *)context)->status.foreign, found);
}

static bool check_setup(const ReceiverSetup *setup, Error *error) {
    if (setup->profile_count == 0 || setup->workers.count > MAX_WORKERS) {
        return error_set(error, ERROR_INPUT, "a receiver needs a profile, and at most %d threads",
                         MAX_WORKERS);
    }
    unsigned users = 0;
    for (size_t i = 0; i < setup->profile_count; i++) {
        users = MAX(users, setup->profiles[i]->shape.max_users);
    }
    return (setup->user >= ALL_USERS && setup->user < (int)users) ||
           error_set(error, ERROR_INPUT, "user %d: the users are 0 to %u", setup->user, users - 1);
}

// The samples that the longest slot needs, with its margins and the reach of a recovery.
static size_t longest_slot_span(const Receiver *self) {
    size_t span = 0;
    for (size_t i = 0; i < self->profile_count; i++) {
        const Profile *profile = self->profiles[i];
        span = MAX(span, profile->shape.margin_samples + slot_reader_lookahead(profile) +
                             recovery_reach(profile));
    }
    return span;
}

// Each profile, and its twin with short frames.
static bool list_profiles(Receiver *self, Arena *arena, const ReceiverSetup *setup, Error *error) {
    self->profiles = ARENA_NEW(arena, const Profile *, 2 * setup->profile_count);
    for (size_t i = 0; i < setup->profile_count && self->profiles; i++) {
        for (const Profile *profile = setup->profiles[i]; profile;
             profile = profile->short_frames) {
            self->profiles[self->profile_count++] = profile;
        }
    }
    return arena_ok(arena, error);
}

static bool create_detector(Receiver *self, Arena *arena, const ReceiverSetup *setup,
                            Error *error) {
    Scheduler *scheduler = &self->scheduler;
    AcquirerSetup search = {.filter = {wants_header, note_foreign_header, scheduler}};
    for (size_t i = 0; i < setup->profile_count; i++) {
        search.formats |= 1u << setup->profiles[i]->air_format;
        scheduler->own_chirp_lengths |= setup->profiles[i]->chirp_samples;
        if (setup->search_all_chirps && setup->profile_count > 1) {
            scheduler->weakest_snr = fmin(scheduler->weakest_snr, setup->profiles[i]->working_snr);
        }
    }
    const size_t lengths = scheduler->own_chirp_lengths |
                           (setup->search_all_chirps ? SHIPPED_CHIRP_LENGTHS : 0) |
                           (setup->search_custom_chirps ? CUSTOM_CHIRP_LENGTHS : 0);
    const size_t longest_chirp = (size_t)1 << (63 - __builtin_clzll(lengths));
    const size_t slot_span = longest_slot_span(self);
    const size_t header = preamble_header_samples(AIR_FORMAT_1, longest_chirp);
    self->lookahead = acquirer_lookahead(longest_chirp) + slot_span;
    // Bursts may wait for each other, and the search for them.
    const size_t most_delay = self->lookahead + (PATIENCE_SLOTS + 3) * (slot_span + header);
    scheduler->buffer = search.buffer =
        sample_buffer_create(arena, 2 * SENTINEL_WINDOW + SAMPLE_BUFFER_PIECE, most_delay, error);
    scheduler->detector = search.buffer ? detector_create(arena, lengths, &search, error) : NULL;
    return scheduler->detector != NULL;
}

static bool create_burst_receivers(Receiver *self, Arena *arena, const ReceiverSetup *setup,
                                   Error *error) {
    Scheduler *scheduler = &self->scheduler;
    if (!setup->no_cancellation) {
        scheduler->cancellation = scheduler->queue.outlet.cancellation = cancellation_create(
            arena, scheduler->buffer, self->profiles, self->profile_count, error);
    }
    const BurstReceiverSetup burst = {
        .user = setup->user,
        .buffer = scheduler->buffer,
        .scratch = ARENA_NEW(arena, cf32, longest_slot_span(self)),
        .recovery = recovery_create(arena, scheduler->buffer, longest_slot_span(self), error),
        .queue = &scheduler->queue,
        .on_soft_frame = setup->on_soft_frame,
    };
    return burst_pool_init(&scheduler->pool, arena, self->profiles, self->profile_count, burst,
                           error);
}

Receiver *receiver_create(Arena *arena, const ReceiverSetup *setup, Error *error) {
    Receiver *self = ARENA_NEW(arena, Receiver, 1);
    if (!check_setup(setup, error) || !arena_ok(arena, error)) {
        return NULL;
    }
    Scheduler *scheduler = &self->scheduler;
    scheduler->user = setup->user;
    scheduler->on_header = setup->on_header;
    scheduler->takes_turns = setup->takes_turns;
    scheduler->stream_end = scheduler->weakest_snr = INFINITY;
    scheduler->company_until = scheduler->search_until = scheduler->care_until = -INFINITY;
    scheduler->alarm_credit = FULL_ALARM_CREDIT;
    scheduler->status.estimates = (LinkEstimates){NAN, NAN, NAN, NAN, NAN, NAN, NAN};
    scheduler->queue = (DecodeQueue){
        .workers = setup->workers,
        .outlet = {&scheduler->status.counts, setup->monitor, setup->on_frame, setup->context,
                   NULL},
    };
    return list_profiles(self, arena, setup, error) && create_detector(self, arena, setup, error) &&
                   create_burst_receivers(self, arena, setup, error)
               ? self
               : NULL;
}

// NULL samples are silence.
static void advance(Receiver *self, const cf32 *samples, size_t count) {
    for (size_t done = 0; done < count; done += SAMPLE_BUFFER_PIECE) {
        sample_buffer_append(self->scheduler.buffer, samples ? samples + done : NULL,
                             MIN(count - done, SAMPLE_BUFFER_PIECE));
        scheduler_run(&self->scheduler);
    }
}

static void judge_lock(ReceiverStatus *status) {
    const FrameCounts *counts = &status->counts;
    const bool never_good = counts->frames_ok == 0 && counts->frames_bad > 0;
    const bool stopped = counts->bad_in_a_row >= (uint64_t)HOPELESS_SLOTS * status->header.users;
    if (status->lock != LOCK_SEARCHING) {
        status->lock = never_good || stopped ? LOCK_NO_FRAMES : LOCK_TRACKING;
    }
}

static void collect(Receiver *self) {
    decode_queue_collect(&self->scheduler.queue, false);
    judge_lock(&self->scheduler.status);
}

void receiver_push(Receiver *self, const cf32 *samples, size_t count) {
    advance(self, samples, count);
    collect(self);
}

cf32 *receiver_inbox(Receiver *self) {
    return sample_buffer_inbox(self->scheduler.buffer);
}

void receiver_accept(Receiver *self, size_t count) {
    sample_buffer_accept(self->scheduler.buffer, count);
    scheduler_run(&self->scheduler);
    collect(self);
}

double receiver_lobe_spacing(const Receiver *self) {
    for (size_t i = 0; i < self->profile_count; i++) {
        if (self->profiles[i]->shape.lobe_spacing > 0.0) {
            return self->profiles[i]->shape.lobe_spacing;
        }
    }
    return 0.0;
}

bool receiver_expects_narrow(const Receiver *self) {
    bool narrow = false;
    for (size_t i = 0; i < self->profile_count; i++) {
        narrow |= self->profiles[i]->shape.narrow;
    }
    return narrow;
}

void receiver_note_erasure(Receiver *self, Erasure erasure) {
    sample_buffer_note_erasure(self->scheduler.buffer, erasure);
}

void receiver_flush(Receiver *self, bool report_rest) {
    self->scheduler.stream_end = (double)sample_buffer_end(self->scheduler.buffer);
    self->scheduler.report_rest = report_rest;
    advance(self, NULL, self->lookahead);
    scheduler_drain(&self->scheduler);
    decode_queue_collect(&self->scheduler.queue, true);
    const Monitor *monitor = &self->scheduler.queue.outlet.monitor;
    if (monitor->on_break) {
        monitor->on_break(monitor->context, self->scheduler.stream_end - self->scheduler.padding);
    }
    self->scheduler.padding += (double)self->lookahead;
    self->scheduler.stream_end = INFINITY;
}

const ReceiverStatus *receiver_status(const Receiver *self) {
    return &self->scheduler.status;
}

void receiver_view(Receiver *self, WaveformView *view) {
    memset(view, 0, sizeof *view);
    Batch *decoded = self->scheduler.queue.last_decoded;
    if (self->scheduler.current) {
        burst_receiver_view(self->scheduler.current->receiver, view);
    }
    if (decoded && batch_profile(decoded) == self->scheduler.current->profile) {
        batch_view(decoded, view);
    }
}

void receiver_reset_counts(Receiver *self) {
    self->scheduler.status.counts = (FrameCounts){0};
    if (self->scheduler.current) {
        burst_receiver_forget_snr(self->scheduler.current->receiver);
    }
}

void receiver_set_iterations(Receiver *self, unsigned iterations) {
    self->scheduler.queue.iterations = iterations;
}
