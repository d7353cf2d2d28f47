// The detector finds bursts, and a burst receiver for each profile follows them. This file gives
// them their turns in the order of the stream.
#include "modem/rx/receiver.h"

#include <string.h>

#include "modem/rx/slot_reader.h"
#include "modem/sync/detector.h"

enum {
    SHIPPED_CHIRP_LENGTHS = 512 | 1024 | 2048 | 4096 | 8192 | 16384,
    GIVE_UP_SAMPLES = 1 << 19, // of absent slots in a row, after which a burst is abandoned
    GIVE_UP_SLOTS = 3,         // and at least this many
    HOPELESS_SLOTS = 8,        // of bad frames in a row, after which it does not count as locked
    CUT_OFF_SLACK = 8,         // samples that the last slot of a stream may lack
};

struct Receiver {
    int user;
    const Profile **profiles;
    BurstReceiver **bursts; // one for each profile
    size_t profile_count;
    size_t own_chirp_lengths;
    size_t lookahead; // the most that any step waits for
    SampleBuffer *buffer;
    Detector *detector;
    DecodeQueue queue;
    void (*on_header)(void *context, const BurstReport *burst);

    BurstReceiver *current; // of the last burst found; NULL before the first
    bool expects_next;      // another may follow it directly, and that place has not been tried
    double stream_end;      // while flushing, where the real samples stop
    bool report_rest;       // of a burst that ends there
    double padding;         // silence that flushes have put into the buffer
    ReceiverStatus status;
};

static bool can_decode(const Profile *profile, const BurstHeader *header) {
    const UserRange active = header_active_users(header);
    const bool same_frames =
        profile->air_format == AIR_FORMAT_1 || profile->variant == header->variant;
    return profile->air_format == header->version && profile->identity == header->identity &&
           same_frames && active.first + active.count <= profile->shape.max_users;
}

// Prefers the profile of the header's variant; any other of its identity decodes it too.
static BurstReceiver *find_burst_receiver(const Receiver *self, const BurstHeader *header) {
    BurstReceiver *fallback = NULL;
    for (size_t i = 0; i < self->profile_count; i++) {
        if (!can_decode(self->profiles[i], header)) {
            continue;
        }
        if (self->profiles[i]->variant == header->variant) {
            return self->bursts[i];
        }
        fallback = fallback ? fallback : self->bursts[i];
    }
    return fallback;
}

static bool wants_header(void *context, const BurstHeader *header) {
    const Receiver *self = context;
    if (header_is_absurd(header) || !find_burst_receiver(self, header)) {
        return false;
    }
    return self->user == ALL_USERS ||
           users_include(header_payload_users(header), (unsigned)self->user);
}

static void note_foreign_header(void *context, const Acquisition *found) {
    foreign_headers_note(&((Receiver *)context)->status.foreign, found);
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
    AcquirerSetup search = {.filter = {wants_header, note_foreign_header, self}};
    for (size_t i = 0; i < setup->profile_count; i++) {
        search.formats |= 1u << setup->profiles[i]->air_format;
        self->own_chirp_lengths |= setup->profiles[i]->chirp_samples;
    }
    const size_t lengths =
        self->own_chirp_lengths | (setup->search_all_chirps ? SHIPPED_CHIRP_LENGTHS : 0);
    const size_t longest_chirp = (size_t)1 << (63 - __builtin_clzll(lengths));
    const size_t slot_span = longest_slot_span(self);
    self->lookahead = acquirer_lookahead(longest_chirp) + slot_span;
    // A search may go back to the slot before the one just read, and to the header before that.
    const size_t span = self->lookahead + slot_span +
                        preamble_header_samples(AIR_FORMAT_1, longest_chirp) + SAMPLE_BUFFER_PIECE;
    self->buffer = search.buffer = sample_buffer_create(arena, span, error);
    self->detector = self->buffer ? detector_create(arena, lengths, &search, error) : NULL;
    return self->detector != NULL;
}

static bool create_burst_receivers(Receiver *self, Arena *arena, const ReceiverSetup *setup,
                                   Error *error) {
    self->bursts = ARENA_NEW(arena, BurstReceiver *, self->profile_count);
    cf32 *scratch = ARENA_NEW(arena, cf32, longest_slot_span(self));
    Recovery *recovery = recovery_create(arena, self->buffer, longest_slot_span(self), error);
    for (size_t i = 0; i < self->profile_count && arena_ok(arena, error); i++) {
        const BurstReceiverSetup burst = {
            self->profiles[i], setup->user,  self->buffer,        scratch,
            recovery,          &self->queue, setup->on_soft_frame};
        self->bursts[i] = burst_receiver_create(arena, &burst, error);
    }
    return arena_ok(arena, error);
}

Receiver *receiver_create(Arena *arena, const ReceiverSetup *setup, Error *error) {
    Receiver *self = ARENA_NEW(arena, Receiver, 1);
    if (!check_setup(setup, error) || !arena_ok(arena, error)) {
        return NULL;
    }
    self->user = setup->user;
    self->on_header = setup->on_header;
    self->stream_end = INFINITY;
    self->status.estimates = (LinkEstimates){NAN, NAN, NAN, NAN, NAN, NAN, NAN};
    self->queue = (DecodeQueue){
        .workers = setup->workers,
        .outlet = {&self->status.counts, setup->monitor, setup->on_frame, setup->context},
    };
    return list_profiles(self, arena, setup, error) && create_detector(self, arena, setup, error) &&
                   create_burst_receivers(self, arena, setup, error)
               ? self
               : NULL;
}

static const Profile *current_profile(const Receiver *self) {
    return burst_receiver_report(self->current)->profile;
}

static void lose_lock(Receiver *self, bool report_rest) {
    if (self->current) {
        burst_receiver_abandon(self->current, report_rest);
    }
    self->expects_next = false;
    self->status.lock = LOCK_SEARCHING;
}

static void start_burst(Receiver *self, const Acquisition *found) {
    ReceiverStatus *status = &self->status;
    lose_lock(self, true);
    const BurstReceiver *previous = self->current;
    self->current = find_burst_receiver(self, &found->header);
    burst_receiver_start(self->current, previous, found, ++status->bursts, self->padding);
    status->profile = current_profile(self)->long_frames;
    status->header = found->header;
    status->lock = LOCK_TRACKING;
    detector_keep(self->detector, self->own_chirp_lengths);
    detector_skip_to(self->detector, found->sync.start + 2.0 * (double)found->chirp_samples);
    if (self->on_header) {
        self->on_header(self->queue.outlet.context, burst_receiver_report(self->current));
    }
}

static void take_slot(Receiver *self, double start) {
    BurstReceiver *burst = self->current;
    if (!burst_receiver_step(burst)) {
        return;
    }
    const size_t absent = burst_receiver_absent_slots(burst);
    const size_t absent_samples = absent * current_profile(self)->shape.slot_samples;
    self->status.lock = absent ? LOCK_SEARCHING : LOCK_TRACKING;
    self->expects_next = !burst_receiver_is_busy(burst);
    if (absent == 0) {
        self->status.estimates = burst_receiver_estimates(burst);
        detector_skip_to(self->detector, start);
    } else if (absent >= GIVE_UP_SLOTS && absent_samples > GIVE_UP_SAMPLES) {
        lose_lock(self, true);
    }
}

// False if the slot at `start` needs more samples.
static bool try_slot(Receiver *self, double start) {
    const Profile *profile = current_profile(self);
    const double end = start + (double)profile->shape.slot_samples;
    const double last_read = start + (double)burst_receiver_lookahead(self->current);
    if (end > self->stream_end + CUT_OFF_SLACK) {
        lose_lock(self, self->report_rest);
    } else if (last_read <= (double)sample_buffer_end(self->buffer)) {
        take_slot(self, start);
    } else {
        return false;
    }
    return true;
}

static Detection detect(Receiver *self, Acquisition *found) {
    if (!self->current) {
        return detector_search(self->detector, 1.0, found);
    }
    const SyncState expected = burst_receiver_predict_next(self->current);
    if (!self->expects_next) {
        return detector_search(self->detector, expected.step, found);
    }
    const Detection result = detector_try(self->detector, current_profile(self)->air_format,
                                          current_profile(self)->chirp_samples, &expected, found);
    if (result == DETECTED_NOTHING) {
        lose_lock(self, true);
    }
    return result;
}

// Does the next thing in the order of the stream. False if that needs more samples.
static bool step(Receiver *self) {
    if (self->current && burst_receiver_is_busy(self->current)) {
        // Where a slot was absent, samples may have been lost and another burst may have begun.
        const double start = burst_receiver_slot_start(self->current);
        const bool in_doubt = burst_receiver_absent_slots(self->current) > 0;
        if (!in_doubt || (double)detector_position(self->detector) >= start) {
            return try_slot(self, start);
        }
    }
    Acquisition found;
    const Detection result = detect(self, &found);
    if (result == DETECTED_BURST) {
        start_burst(self, &found);
    }
    return result != DETECTOR_NEEDS_SAMPLES;
}

// NULL samples are silence.
static void advance(Receiver *self, const cf32 *samples, size_t count) {
    for (size_t done = 0; done < count; done += SAMPLE_BUFFER_PIECE) {
        sample_buffer_append(self->buffer, samples ? samples + done : NULL,
                             MIN(count - done, SAMPLE_BUFFER_PIECE));
        while (step(self)) {
        }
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
    decode_queue_collect(&self->queue, false);
    judge_lock(&self->status);
}

void receiver_push(Receiver *self, const cf32 *samples, size_t count) {
    advance(self, samples, count);
    collect(self);
}

cf32 *receiver_inbox(Receiver *self) {
    return sample_buffer_inbox(self->buffer);
}

void receiver_accept(Receiver *self, size_t count) {
    sample_buffer_accept(self->buffer, count);
    while (step(self)) {
    }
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

void receiver_note_erasure(Receiver *self, Erasure erasure) {
    sample_buffer_note_erasure(self->buffer, erasure);
}

void receiver_flush(Receiver *self, bool report_rest) {
    self->stream_end = (double)sample_buffer_end(self->buffer);
    self->report_rest = report_rest;
    advance(self, NULL, self->lookahead);
    lose_lock(self, report_rest);
    decode_queue_collect(&self->queue, true);
    const Monitor *monitor = &self->queue.outlet.monitor;
    if (monitor->on_break) {
        monitor->on_break(monitor->context, self->stream_end - self->padding);
    }
    self->padding += (double)self->lookahead;
    self->stream_end = INFINITY;
}

const ReceiverStatus *receiver_status(const Receiver *self) {
    return &self->status;
}

void receiver_view(Receiver *self, WaveformView *view) {
    memset(view, 0, sizeof *view);
    Batch *decoded = self->queue.last_decoded;
    if (self->current) {
        burst_receiver_view(self->current, view);
    }
    if (decoded && batch_profile(decoded) == current_profile(self)) {
        batch_view(decoded, view);
    }
}

void receiver_reset_counts(Receiver *self) {
    self->status.counts = (FrameCounts){0};
    if (self->current) {
        burst_receiver_forget_snr(self->current);
    }
}

void receiver_set_iterations(Receiver *self, unsigned iterations) {
    self->queue.iterations = iterations;
}
