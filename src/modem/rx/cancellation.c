// The known signal before a slot is cancelled with that slot, since an equaliser may train on it.
#include "modem/rx/cancellation.h"

#include <string.h>

#include "dsp/samples.h"
#include "modem/format/burst.h"
#include "modem/format/frame.h"
#include "modem/format/known_signals.h"
#include "modem/sync/canceller.h"

enum {
    KEPT_SLOTS = 32
};

// Makes one profile's slots.
typedef struct Remodulator {
    const Profile *profile;
    void *modulator;
    Framer *framer;
    const cf32 *midamble;
} Remodulator;

typedef struct DecodedSlot {
    BurstReport burst; // its number is 0 once the slot is done with
    size_t slot;
    SyncState sync;
    double snr;
    KnownSignal before;
    uint64_t users; // a bit for each whose frame is in `bytes`
    uint8_t *bytes;
} DecodedSlot;

struct Cancellation {
    Canceller *canceller;
    Remodulator *remodulators;
    size_t remodulator_count;
    uint8_t *bits;
    DecodedSlot slots[KEPT_SLOTS];
    size_t slot_count; // ever noted

    DecodedSlot header;
    cf32 *header_samples;
};

static size_t header_samples_of(const Profile *profile) {
    return preamble_header_samples(profile->air_format, profile->chirp_samples);
}

Cancellation *cancellation_create(Arena *arena, SampleBuffer *buffer,
                                  const Profile *const *profiles, size_t profile_count,
                                  Error *error) {
    Cancellation *self = ARENA_NEW(arena, Cancellation, 1);
    Remodulator *remodulators = ARENA_NEW(arena, Remodulator, profile_count);
    size_t samples = 0;
    size_t bits = 0;
    for (size_t i = 0; i < profile_count && arena_ok(arena, error); i++) {
        const Profile *profile = profiles[i];
        remodulators[i] = (Remodulator){profile, profile_make_modulator(profile, arena, error),
                                        framer_create(arena, profile->shape.frame_bits, error),
                                        midamble_create(arena, profile->midamble_samples, error)};
        samples = MAX(samples, burst_samples(profile, 1) + profile->midamble_samples);
        bits = MAX(bits, profile->shape.max_users * round_up(profile->shape.frame_bits, 8));
    }
    uint8_t *bytes = ARENA_NEW(arena, uint8_t, KEPT_SLOTS * bits / 8);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (Cancellation){.canceller = canceller_create(arena, buffer, samples, error),
                           .remodulators = remodulators,
                           .remodulator_count = profile_count,
                           .bits = ARENA_NEW(arena, uint8_t, bits),
                           .header_samples = ARENA_NEW(arena, cf32, samples)};
    for (size_t i = 0; i < KEPT_SLOTS; i++) {
        self->slots[i].bytes = bytes + i * bits / 8;
    }
    return arena_ok(arena, error) ? self : NULL;
}

void cancellation_note_header(Cancellation *self, const BurstReport *burst,
                              const Acquisition *found) {
    self->header = (DecodedSlot){.burst = *burst, .sync = found->sync, .snr = found->fit.snr};
    self->header.sync.frequency += found->fit.frequency.value;
    memcpy(self->header_samples, found->sent,
           header_samples_of(burst->profile) * sizeof *found->sent);
}

void cancellation_note_frame(Cancellation *self, const DecodedFrame *frame) {
    DecodedSlot *slot = &self->slots[(self->slot_count + KEPT_SLOTS - 1) % KEPT_SLOTS];
    if (slot->burst.number != frame->burst->number || slot->slot != frame->slot) {
        slot = &self->slots[self->slot_count++ % KEPT_SLOTS];
        *slot = (DecodedSlot){*frame->burst, frame->slot, frame->sync, frame->snr,
                              frame->before, 0,           slot->bytes};
    }
    const size_t length = profile_packet_bytes(frame->burst->profile);
    memcpy(slot->bytes + frame->user * length, frame->bytes, length);
    slot->users |= (uint64_t)1 << frame->user;
}

static const Remodulator *find_remodulator(const Cancellation *self, const Profile *profile) {
    const Remodulator *found = self->remodulators;
    while (found->profile != profile) {
        found++;
    }
    return found;
}

// False if a frame is not known.
static bool remodulate(Cancellation *self, const Remodulator *with, const DecodedSlot *slot,
                       cf32 *out) {
    const Profile *profile = with->profile;
    const BurstHeader *header = &slot->burst.header;
    const SlotPlan plan = burst_slot_plan(header, slot->slot, ALL_USERS);
    const size_t length = profile_packet_bytes(profile);
    const uint8_t *frames[MAX_USERS];
    for (unsigned i = 0; i < plan.active.count; i++) {
        const unsigned user = plan.active.first + i;
        const bool is_filler = burst_frame_place(profile, header, slot->slot, user).is_filler;
        if (!is_filler && !(slot->users >> user & 1)) {
            return false;
        }
        uint8_t *bits = self->bits + i * profile->shape.frame_bits;
        framer_build(with->framer, frame_seed(header, slot->slot, user),
                     is_filler ? NULL : slot->bytes + user * length, length, bits);
        frames[i] = bits;
    }
    profile->waveform->modulator->modulate(with->modulator, &plan, frames, out);
    return true;
}

static void subtract(Cancellation *self, DecodedSlot *piece, ptrdiff_t first, size_t count,
                     const Monitor *monitor, Span *changed) {
    const bool is_header = piece == &self->header;
    const double bandwidth = is_header ? 1.0 : piece->burst.profile->shape.bandwidth;
    const Replica replica = {piece->sync, first, count, piece->snr, bandwidth, is_header};
    const Cancelled energies = canceller_subtract(self->canceller, &replica);
    changed->from = fmin(changed->from, sync_position(&piece->sync, (double)first));
    changed->to = fmax(changed->to, sync_position(&piece->sync, (double)first + (double)count));
    if (monitor && monitor->on_cancel && energies.before > 0.0) {
        monitor->on_cancel(monitor->context, &piece->burst, energies.before, energies.after);
    }
}

// The header's end stays, as the known signal before the first slot.
static void cancel_header(Cancellation *self, Span *changed) {
    const Profile *profile = self->header.burst.profile;
    const size_t count = header_samples_of(profile) - burst_header_end_samples(profile);
    cf32 *sent = canceller_reference(self->canceller);
    ramp_up(profile->chirp_samples, sent);
    memcpy(sent + RAMP_SAMPLES, self->header_samples, count * sizeof *sent);
    subtract(self, &self->header, -RAMP_SAMPLES, RAMP_SAMPLES + count, NULL, changed);
}

static void cancel_slot(Cancellation *self, DecodedSlot *slot, const Monitor *monitor,
                        Span *changed) {
    const Profile *profile = slot->burst.profile;
    const BurstHeader *header = &slot->burst.header;
    const Remodulator *with = find_remodulator(self, profile);
    const size_t before = slot->before.count;
    size_t count = before + profile->shape.slot_samples;
    cf32 *sent = canceller_reference(self->canceller);
    if (!remodulate(self, with, slot, sent + before)) {
        return;
    }
    memcpy(sent, slot->before.sent, before * sizeof *sent);
    if (slot->slot + 1 == burst_slots(profile, header)) {
        memcpy(sent + count, with->midamble, profile->midamble_samples * sizeof *sent);
        ramp_down(profile->chirp_samples, sent + count + profile->midamble_samples);
        count += profile->midamble_samples + RAMP_SAMPLES;
    }
    samples_scale_and_limit(sent, sent, count,
                            (float)sqrt(profile_budget(profile, header->users).signal_power));
    subtract(self, slot, -(ptrdiff_t)before, count, monitor, changed);
}

void cancellation_forget_before(Cancellation *self, double position) {
    for (DecodedSlot *slot = self->slots; slot < self->slots + KEPT_SLOTS; slot++) {
        const Profile *profile = slot->burst.number ? slot->burst.profile : NULL;
        if (profile && slot->sync.start + (double)(profile->shape.slot_samples +
                                                   profile->midamble_samples + RAMP_SAMPLES) <
                           position) {
            slot->burst.number = 0;
        }
    }
}

Span cancellation_run(Cancellation *self, const Monitor *monitor) {
    Span changed = {INFINITY, -INFINITY};
    if (self->header.burst.number) {
        cancel_header(self, &changed);
        self->header.burst.number = 0;
    }
    for (size_t i = 0; i < KEPT_SLOTS; i++) {
        DecodedSlot *slot = &self->slots[(self->slot_count + i) % KEPT_SLOTS];
        if (slot->burst.number) {
            cancel_slot(self, slot, monitor, &changed);
            slot->burst.number = 0;
        }
    }
    return changed;
}
