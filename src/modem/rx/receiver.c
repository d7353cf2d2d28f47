#include "modem/rx/receiver.h"

#include <string.h>

#include "modem/rx/decode_queue.h"
#include "modem/rx/slot_reader.h"
#include "modem/sync/detector.h"

enum {
    SHIPPED_CHIRP_LENGTHS = 512 | 1024 | 2048 | 4096,
    GIVE_UP_SAMPLES = 1 << 19, // of absent slots in a row, after which a burst is abandoned
    SNR_MEMORY_SAMPLES = 1 << 22,
    CUT_OFF_SLACK = 8, // samples that the last slot of a stream may lack
};

// What the receiver holds for each profile that it can follow.
typedef struct Listener {
    const Profile *profile;
    SlotReader *reader;
    Batch **batches;
} Listener;

// The burst being received or, once `slot` has reached `slots`, the last one.
typedef struct Burst {
    BurstReport report;
    const Listener *listener;
    size_t slot, slots;
    size_t absent_slots; // in a row
    double snr;
    bool expects_next; // another may follow it directly, and that place has not been tried
} Burst;

struct Receiver {
    int user;
    Listener *listeners;
    size_t listener_count;
    size_t own_chirp_lengths;
    size_t lookahead; // the most that any step waits for
    SampleBuffer *buffer;
    Detector *detector;
    Tracker tracker;
    DecodeQueue queue;
    Burst burst;
    unsigned iterations;
    double stream_end;   // while flushing, where the real samples stop
    double quiet_since;  // the position after the last slot, or of the last flush
    uint64_t cut_frames; // of an abandoned burst, not yet counted
    double snr_sum, snr_weight;
    ReceiverStatus status;
};

// Prefers the profile of the header's variant; any other of its identity decodes it too.
static const Listener *find_listener(const Receiver *self, const BurstHeader *header) {
    const Listener *found = NULL;
    for (size_t i = self->listener_count; i-- > 0;) {
        const Profile *profile = self->listeners[i].profile;
        const UserRange active = header_active_users(header);
        if (profile->identity == header->identity &&
            active.first + active.count <= profile->shape.max_users &&
            (!found || found->profile->variant != header->variant ||
             profile->variant == header->variant)) {
            found = &self->listeners[i];
        }
    }
    return found;
}

static bool accepts(void *context, const BurstHeader *header) {
    Receiver *self = context;
    if (header->version == AIR_FORMAT_VERSION && find_listener(self, header) &&
        (self->user == ALL_USERS ||
         users_include(header_payload_users(header), (unsigned)self->user))) {
        return true;
    }
    self->status.foreign_headers++;
    self->status.foreign_header = *header;
    return false;
}

static bool add_listeners(Receiver *self, Arena *arena, const ReceiverSetup *setup, cf32 *slot,
                          Error *error) {
    const size_t turns = decode_queue_turns(&self->queue);
    for (size_t i = 0; i < setup->profile_count; i++) {
        Listener *listener = &self->listeners[i];
        listener->profile = setup->profiles[i];
        listener->batches = ARENA_NEW(arena, Batch *, turns);
        listener->reader = slot_reader_create(arena, listener->profile, self->buffer, slot, error);
        for (size_t turn = 0; turn < turns; turn++) {
            if (!listener->reader ||
                !(listener->batches[turn] = batch_create(arena, listener->profile, error))) {
                return false;
            }
        }
    }
    return true;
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

Receiver *receiver_create(Arena *arena, const ReceiverSetup *setup, Error *error) {
    Receiver *self = ARENA_NEW(arena, Receiver, 1);
    if (!check_setup(setup, error) || !arena_ok(arena, error)) {
        return NULL;
    }
    size_t slot_span = 0;
    for (size_t i = 0; i < setup->profile_count; i++) {
        const Profile *profile = setup->profiles[i];
        slot_span = MAX(slot_span, profile->shape.margin_samples + slot_reader_lookahead(profile));
        self->own_chirp_lengths |= profile->chirp_samples;
    }
    const size_t lengths =
        self->own_chirp_lengths | (setup->search_all_chirps ? SHIPPED_CHIRP_LENGTHS : 0);
    const size_t longest_chirp = (size_t)1 << (63 - __builtin_clzll(lengths));
    self->lookahead = acquirer_lookahead(longest_chirp) + slot_span;
    self->user = setup->user;
    self->stream_end = INFINITY;
    self->status =
        (ReceiverStatus){.snr_db = NAN, .ebn0_db = NAN, .carrier_offset = NAN, .clock_ppm = NAN};
    self->queue = (DecodeQueue){.workers = setup->workers,
                                .counts = &self->status.counts,
                                .on_frame = setup->on_frame,
                                .context = setup->context};
    self->listener_count = setup->profile_count;
    self->listeners = ARENA_NEW(arena, Listener, setup->profile_count);
    cf32 *slot = ARENA_NEW(arena, cf32, slot_span);
    // A search may go back to the slot before the one just read, and to the opening before that.
    const size_t span =
        self->lookahead + slot_span + PREAMBLE_HEADER_CHIRPS * longest_chirp + SAMPLE_BUFFER_PIECE;
    self->buffer = sample_buffer_create(arena, span, error);
    if (!self->buffer) {
        return NULL;
    }
    self->detector = detector_create(arena, lengths, self->buffer, accepts, self, error);
    return self->detector && add_listeners(self, arena, setup, slot, error) ? self : NULL;
}

static Batch *filling_batch(const Receiver *self) {
    return self->burst.listener->batches[decode_queue_turn(&self->queue)];
}

static void submit_batch(Receiver *self) {
    Batch *batch = filling_batch(self);
    if (batch_size(batch) > 0) {
        batch_set_iterations(batch, self->iterations);
        decode_queue_submit(&self->queue, batch);
    }
}

static bool in_burst(const Receiver *self) {
    return self->burst.slot < self->burst.slots;
}

// The tracker's place of a slot; one past the last slot is where the ending starts.
static double slot_place(const Receiver *self, size_t slot) {
    return (double)(burst_slot_start(self->burst.listener->profile, slot) - RAMP_SAMPLES);
}

// Where the next opening is if no pause comes between.
static double next_opening_place(const Receiver *self) {
    return (double)burst_samples(self->burst.listener->profile, self->burst.slots);
}

// Of `frames` that carry a burst's payload, those that this receiver would have decoded.
static uint64_t wanted_share(const Receiver *self, const BurstHeader *header, uint64_t frames) {
    const unsigned users = header_payload_users(header).count;
    if (self->user == ALL_USERS || users == 1) {
        return frames;
    }
    return (frames + users - 1 - (unsigned)self->user) / users;
}

static void abandon_burst(Receiver *self) {
    if (in_burst(self)) {
        const BurstHeader *header = &self->status.header;
        const size_t done = self->burst.slot * header_payload_users(header).count;
        submit_batch(self);
        self->cut_frames +=
            wanted_share(self, header, burst_frames(self->status.profile, header) - done);
        self->burst.slot = self->burst.slots;
    }
    self->burst.expects_next = false;
    self->status.lock = LOCK_SEARCHING;
}

// Within one run of a transmitter the sequence numbers tell. Before its first header, only the
// whole bursts that fit the time spent listening can have been missed.
static uint64_t frames_lost_before(const Receiver *self, const Profile *profile,
                                   const Acquisition *found, bool same_run) {
    const BurstHeader *last = &self->status.header;
    if (same_run) {
        const uint64_t gap =
            (found->header.sequence - last->sequence - burst_frames(profile, last)) %
            SEQUENCE_MODULUS;
        if (gap < SEQUENCE_MODULUS / 2) {
            return gap;
        }
    }
    const double listened = MAX(found->sync.start - self->quiet_since, 0.0);
    const uint64_t bursts =
        (uint64_t)(listened / (double)burst_samples(profile, profile->burst_slots) + 0.001);
    const uint64_t frames =
        bursts * profile->burst_slots * header_payload_users(&found->header).count;
    return MIN(frames, found->header.sequence);
}

static void open_burst(Receiver *self, const Acquisition *found) {
    ReceiverStatus *status = &self->status;
    const BurstHeader *header = &found->header;
    const Listener *listener = find_listener(self, header);
    const bool same_run = status->profile == listener->profile &&
                          status->header.message.stream_id == header->message.stream_id;
    abandon_burst(self);
    status->counts.frames_missed +=
        self->cut_frames +
        wanted_share(self, header, frames_lost_before(self, listener->profile, found, same_run));
    self->cut_frames = 0;
    if (!same_run) {
        self->tracker = (Tracker){0};
    }
    if (!same_run || header->users != status->header.users) {
        self->snr_sum = self->snr_weight = 0.0;
    }
    tracker_open(&self->tracker, found, same_run ? next_opening_place(self) : 0.0);
    self->burst = (Burst){.listener = listener,
                          .slots = burst_slots(listener->profile, header),
                          .snr = found->fit.snr};
    status->profile = listener->profile;
    status->header = *header;
    self->burst.report = (BurstReport){
        ++status->bursts,
        listener->profile,
        *header,
        {found->sync.start - RAMP_SAMPLES, to_db(found->fit.snr), found->sync.frequency}};
    status->lock = LOCK_TRACKING;
    detector_keep(self->detector, self->own_chirp_lengths);
    detector_skip_to(self->detector,
                     found->sync.start + 2.0 * (double)listener->profile->chirp_samples);
}

static void update_estimates(Receiver *self) {
    const Profile *profile = self->status.profile;
    const double kept = exp(-(double)profile->shape.slot_samples / SNR_MEMORY_SAMPLES);
    self->snr_sum = kept * self->snr_sum + self->burst.snr;
    self->snr_weight = kept * self->snr_weight + 1.0;
    const SlotPower power = profile->waveform->power(profile->prototype, self->status.header.users);
    self->status.snr_db = to_db(self->snr_sum / self->snr_weight);
    self->status.ebn0_db = self->status.snr_db + to_db(power.bit_energy);
    self->status.carrier_offset = self->tracker.carrier.rate;
    self->status.clock_ppm = 1e6 * (1.0 / (1.0 + self->tracker.timing.rate) - 1.0);
}

// A slot that seems absent is still decoded, since a fade may hide its pilots and spare its data.
static void receive_slot(Receiver *self, double start) {
    Burst *burst = &self->burst;
    const Profile *profile = burst->listener->profile;
    const BurstHeader *header = &self->status.header;
    Batch *batch = filling_batch(self);
    Slot slot = {.plan = burst_slot_plan(header, burst->slot, self->user),
                 .continues = batch_size(batch) > 0};
    const bool present =
        slot_reader_read(burst->listener->reader, &self->tracker, slot_place(self, burst->slot),
                         batch_waveform(batch), &slot, &burst->snr);
    profile->waveform->demodulate(batch_waveform(batch), &slot, batch_size(batch));
    const Reception reception = {start, to_db(burst->snr), self->tracker.carrier.rate};
    batch_add(batch, &burst->report,
              &(ReceivedSlot){burst->slot++, slot.plan.wanted, present, reception});
    if (batch_is_full(batch) || !in_burst(self)) {
        submit_batch(self);
    }
    self->quiet_since = start + (double)profile->shape.slot_samples;
    self->status.lock = present ? LOCK_TRACKING : LOCK_SEARCHING;
    burst->absent_slots = present ? 0 : burst->absent_slots + 1;
    burst->expects_next = !in_burst(self);
    if (present) {
        update_estimates(self);
        detector_skip_to(self->detector, start);
    } else if (burst->absent_slots > 2 &&
               burst->absent_slots * profile->shape.slot_samples > GIVE_UP_SAMPLES) {
        abandon_burst(self);
    }
}

static bool try_slot(Receiver *self, double start) {
    const Profile *profile = self->burst.listener->profile;
    if (start + (double)profile->shape.slot_samples > self->stream_end + CUT_OFF_SLACK) {
        abandon_burst(self);
    } else if (start + (double)slot_reader_lookahead(profile) <=
               (double)sample_buffer_end(self->buffer)) {
        receive_slot(self, start);
    } else {
        return false;
    }
    return true;
}

// Does the next thing in the order of the stream. False if that needs more samples.
static bool step(Receiver *self) {
    Burst *burst = &self->burst;
    if (in_burst(self)) {
        // Where a slot was absent, samples may have been lost and another burst may have begun.
        const double start = tracker_predict(&self->tracker, slot_place(self, burst->slot)).start;
        if (burst->absent_slots == 0 || (double)detector_position(self->detector) >= start) {
            return try_slot(self, start);
        }
    }
    Acquisition found;
    ScanResult result;
    if (burst->expects_next) {
        const SyncState expected = tracker_predict(&self->tracker, next_opening_place(self));
        result =
            detector_try(self->detector, self->status.profile->chirp_samples, &expected, &found);
        if (result == SCAN_NOTHING) {
            abandon_burst(self);
        }
    } else {
        result = detector_search(self->detector, 1.0 + self->tracker.timing.rate, &found);
    }
    if (result == SCAN_FOUND) {
        open_burst(self, &found);
    }
    return result != SCAN_NEEDS_SAMPLES;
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

void receiver_push(Receiver *self, const cf32 *samples, size_t count) {
    advance(self, samples, count);
    decode_queue_collect(&self->queue, false);
}

void receiver_flush(Receiver *self, bool count_rest) {
    self->stream_end = (double)sample_buffer_end(self->buffer);
    advance(self, NULL, self->lookahead);
    abandon_burst(self);
    decode_queue_collect(&self->queue, true);
    self->stream_end = INFINITY;
    self->quiet_since = (double)sample_buffer_end(self->buffer);
    if (count_rest) {
        self->status.counts.frames_missed += self->cut_frames;
        self->cut_frames = 0;
    }
}

const ReceiverStatus *receiver_status(const Receiver *self) {
    return &self->status;
}

void receiver_view(Receiver *self, WaveformView *view) {
    memset(view, 0, sizeof *view);
    if (self->queue.last_reported) {
        batch_view(self->queue.last_reported, view);
    }
}

void receiver_reset_counts(Receiver *self) {
    self->status.counts = (FrameCounts){0};
    self->cut_frames = 0;
    self->snr_sum = self->snr_weight = 0.0;
}

void receiver_set_iterations(Receiver *self, unsigned iterations) {
    self->iterations = iterations;
}
