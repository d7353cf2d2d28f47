#include "modem/rx/burst_receiver.h"

enum {
    SNR_MEMORY_SAMPLES = 1 << 22, // the time constant of its average
    DOUBTED_SLOTS = 3, // from one that surprises: a jump may spoil it, and hide in the next
};

#define SUSPECT_SNR_FALL 0.6     // from one slot to the next
#define CREDIT_FOR_A_SLOT 0.0625 // so that a channel which always surprises costs little

struct ProfileDecoding {
    void *modulator; // tells the recovery what the pilots are
    Batch **batches; // filled in turn
    size_t turn;
};

struct BurstReceiver {
    const Profile *profile;
    int user;
    DecodeQueue *queue;
    SoftFrameHandler *on_soft_frame;
    SlotReader *reader;
    Recovery *recovery;
    ProfileDecoding *decoding;
    void *demodulator;

    BurstReport burst;
    double origin;
    Tracker tracker;
    size_t slot, slots;
    size_t absent_slots;
    bool was_deferred;                  // the next slot
    size_t doubted_from, doubted_until; // these slots are checked by a recovery
    size_t checked_until;
    double credit;             // for recoveries
    SlotConditions conditions; // of the last slot, or of the header
    double snr_sum, snr_weight;
};

ProfileDecoding *profile_decoding_create(Arena *arena, const Profile *profile,
                                         const DecodeQueue *queue, Error *error) {
    const size_t turns = decode_queue_turns(queue);
    ProfileDecoding *self = ARENA_NEW(arena, ProfileDecoding, 1);
    Batch **batches = ARENA_NEW(arena, Batch *, turns);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (ProfileDecoding){profile_make_modulator(profile, arena, error), batches, 0};
    for (size_t turn = 0; turn < turns; turn++) {
        batches[turn] = batch_create(arena, profile, error);
    }
    return arena_ok(arena, error) ? self : NULL;
}

BurstReceiver *burst_receiver_create(Arena *arena, const BurstReceiverSetup *setup, Error *error) {
    const Profile *profile = setup->profile;
    BurstReceiver *self = ARENA_NEW(arena, BurstReceiver, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (BurstReceiver){
        .profile = profile,
        .user = setup->user,
        .queue = setup->queue,
        .on_soft_frame = setup->on_soft_frame,
        .reader = slot_reader_create(arena, profile, setup->buffer, setup->scratch, error),
        .demodulator = profile_make_demodulator(profile, arena, error),
        .recovery = setup->recovery,
        .decoding = setup->decoding,
        .credit = FULL_CREDIT,
    };
    return arena_ok(arena, error) ? self : NULL;
}

static Batch *filling_batch(const BurstReceiver *self) {
    return self->decoding->batches[self->decoding->turn];
}

void burst_receiver_hand_in(BurstReceiver *self) {
    if (batch_has_news(filling_batch(self))) {
        decode_queue_submit(self->queue, filling_batch(self));
        self->decoding->turn = (self->decoding->turn + 1) % decode_queue_turns(self->queue);
    }
}

static double next_preamble_index(const BurstReceiver *self) {
    return (double)burst_samples(self->profile, self->slots);
}

// In air format 2, a transmitter changes its mode as it likes.
static bool may_be_same_transmitter(const BurstReceiver *self, const BurstReceiver *previous,
                                    const BurstHeader *header) {
    if (!previous) {
        return false;
    }
    const BurstHeader *last = &previous->burst.header;
    return header->version == AIR_FORMAT_2
               ? last->version == AIR_FORMAT_2
               : previous->profile == self->profile &&
                     last->message.stream_id == header->message.stream_id;
}

void burst_receiver_start(BurstReceiver *self, const BurstReceiver *previous,
                          const Acquisition *found, const BurstReport *burst, double origin) {
    const BurstHeader *header = &found->header;
    const bool same_transmitter = may_be_same_transmitter(self, previous, header);
    if (!same_transmitter || previous != self || header->users != self->burst.header.users) {
        burst_receiver_forget_snr(self);
    }
    self->tracker = same_transmitter ? previous->tracker : (Tracker){0};
    self->conditions = same_transmitter ? previous->conditions : (SlotConditions){0};
    tracker_open(&self->tracker, found, same_transmitter ? next_preamble_index(previous) : 0.0);
    self->burst = *burst;
    self->was_deferred = false;
    self->origin = origin;
    self->slot = self->absent_slots = self->doubted_until = self->checked_until = 0;
    self->slots = burst_slots(self->profile, header);
    self->conditions.snr = found->fit.snr;
    slot_reader_start(self->reader, found);
    batch_open_burst(filling_batch(self), &self->burst);
    burst_receiver_hand_in(self);
}

const BurstReport *burst_receiver_report(const BurstReceiver *self) {
    return &self->burst;
}

bool burst_receiver_is_busy(const BurstReceiver *self) {
    return self->slot < self->slots;
}

size_t burst_receiver_absent_slots(const BurstReceiver *self) {
    return self->absent_slots;
}

size_t burst_receiver_next_slot(const BurstReceiver *self) {
    return self->slot;
}

double burst_receiver_snr(const BurstReceiver *self) {
    return self->conditions.snr;
}

double burst_receiver_slot_start(const BurstReceiver *self) {
    return tracker_predict(&self->tracker, slot_index(self->profile, self->slot)).start;
}

static void average_snr(BurstReceiver *self) {
    const double kept = exp(-(double)self->profile->shape.slot_samples / SNR_MEMORY_SAMPLES);
    self->snr_sum = kept * self->snr_sum + self->conditions.snr;
    self->snr_weight = kept * self->snr_weight + 1.0;
}

static bool needs_check(const BurstReceiver *self) {
    return self->slot < self->doubted_until && self->slot >= self->checked_until &&
           self->credit > 1.0;
}

size_t burst_receiver_lookahead(const BurstReceiver *self) {
    return slot_reader_lookahead(self->profile) +
           (needs_check(self) ? recovery_reach(self->profile) : 0);
}

// Hands in the batch, and reports the frames of the slots up to `slot` as unheard.
static void skip_to(BurstReceiver *self, size_t slot, bool report) {
    const BurstHeader *header = &self->burst.header;
    const size_t users = header_payload_users(header).count;
    const size_t frames =
        MIN(slot * users, burst_frames(self->profile, header)) - self->slot * users;
    batch_cut_off(filling_batch(self), &self->burst,
                  report ? burst_wanted_frames(header, self->user, frames) : 0);
    burst_receiver_hand_in(self);
    self->slot = slot;
}

static void check_for_jump(BurstReceiver *self) {
    skip_to(self, self->slot, false);
    decode_queue_forget(self->queue, filling_batch(self));
    LostBurst lost = {&self->burst,
                      self->user,
                      self->reader,
                      self->decoding->modulator,
                      self->demodulator,
                      filling_batch(self),
                      self->conditions,
                      self->tracker,
                      self->slot,
                      self->credit,
                      self->slot == self->doubted_from};
    if (recovery_run(self->recovery, &lost)) {
        self->tracker = lost.tracker;
        self->doubted_until = self->absent_slots = 0;
        skip_to(self, lost.slot, true);
    }
    self->credit = lost.credit;
    self->checked_until = self->slot + 1;
}

// A slot that seems absent is still decoded, since a fade may hide its pilots and spare its data.
static void demodulate(BurstReceiver *self, const Slot *slot, const SlotConditions *conditions,
                       bool present) {
    Batch *batch = filling_batch(self);
    const SyncState *sync = &conditions->sync;
    self->profile->waveform->demodulator->demodulate(self->demodulator, slot,
                                                     batch_free_frames(batch));
    if (self->on_soft_frame && self->burst.header.message.kind == PAYLOAD_PACKETS) {
        self->on_soft_frame(self->queue->outlet.context, &self->burst, self->slot,
                            *batch_free_frames(batch));
    }
    const ReceivedSlot received = {
        .index = self->slot,
        .wanted = slot->plan.wanted,
        .present = present,
        .reception = {sync->start - self->origin, to_db(conditions->snr),
                      sync_frequency(sync, 0.5 * (double)self->profile->shape.slot_samples),
                      self->burst.reception.level_db},
        .sync = *sync,
        .before = slot->before,
    };
    batch_add(batch, &self->burst, &received);
}

static void move_on(BurstReceiver *self, bool present, bool at_once) {
    self->slot++;
    self->credit = fmin(self->credit + CREDIT_FOR_A_SLOT, FULL_CREDIT);
    self->absent_slots = present ? 0 : self->absent_slots + 1;
    if (present) {
        average_snr(self);
    }
    if (at_once || batch_is_full(filling_batch(self)) || !burst_receiver_is_busy(self)) {
        burst_receiver_hand_in(self);
    }
}

static void doubt_next_slots(BurstReceiver *self) {
    self->doubted_from = self->slot < self->doubted_until ? self->doubted_from : self->slot;
    self->doubted_until = self->slot + DOUBTED_SLOTS;
}

SlotOutcome burst_receiver_step(BurstReceiver *self, Patience patience) {
    const bool may_recover = patience.may_recover && !patience.may_defer;
    if (may_recover && needs_check(self)) {
        check_for_jump(self);
        return SLOT_SOUGHT;
    }
    if (patience.at_once) {
        burst_receiver_hand_in(self);
    }
    const bool was_tried = self->checked_until > self->slot || self->was_deferred;
    Tracker tracker = self->tracker;
    tracker.wary = patience.is_wary;
    SlotConditions conditions = self->conditions;
    Slot slot = {.plan = burst_slot_plan(&self->burst.header, self->slot, self->user),
                 .continues = self->slot > 0 && !was_tried};
    const bool present =
        slot_reader_read(self->reader, &tracker, self->slot, self->demodulator, &slot, &conditions);
    const bool snr_fell =
        self->slot > 0 && conditions.snr < SUSPECT_SNR_FALL * self->conditions.snr;
    const bool jumped = tracker.carrier.surprised || tracker.timing_jumped;
    if (may_recover && (!present || conditions.lacked_midamble || snr_fell || jumped)) {
        doubt_next_slots(self);
    }
    if (may_recover && needs_check(self)) {
        return SLOT_SOUGHT;
    }
    demodulate(self, &slot, &conditions, present);
    self->was_deferred = patience.may_defer && !decode_queue_try(self->queue, filling_batch(self));
    if (self->was_deferred) {
        return SLOT_DEFERRED;
    }
    self->tracker = tracker;
    self->conditions = conditions;
    move_on(self, present || patience.may_defer, patience.at_once);
    return SLOT_TAKEN;
}

void burst_receiver_abandon(BurstReceiver *self, bool report_rest) {
    if (burst_receiver_is_busy(self)) {
        skip_to(self, self->slots, report_rest);
    }
}

SyncState burst_receiver_predict_next(const BurstReceiver *self) {
    return tracker_predict(&self->tracker, next_preamble_index(self));
}

LinkEstimates burst_receiver_estimates(const BurstReceiver *self) {
    const double snr_db = to_db(self->snr_sum / self->snr_weight);
    const SyncState next = burst_receiver_predict_next(self);
    const SlotPower power = profile_slot_power(self->profile, self->burst.header.users);
    return (LinkEstimates){.snr_db = snr_db,
                           .ebn0_db = snr_db + to_db(power.bit_energy),
                           .carrier_offset = tracker_frequency(&self->tracker),
                           .clock_ppm = 1e6 * (1.0 / next.step - 1.0),
                           .drift = next.drift,
                           .doppler = self->conditions.doppler,
                           .delay_spread = self->conditions.delay_spread};
}

void burst_receiver_forget_snr(BurstReceiver *self) {
    self->snr_sum = self->snr_weight = 0.0;
}

void burst_receiver_view(BurstReceiver *self, WaveformView *view) {
    self->profile->waveform->demodulator->view(self->demodulator, view);
}
