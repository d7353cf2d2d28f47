#include "modem/rx/ideal_receiver.h"

#include "dsp/samples.h"
#include "modem/format/frame.h"
#include "modem/rx/batch.h"

struct IdealReceiver {
    const Profile *profile;
    int user;
    FrameHandler *on_frame;
    void *context;
    void *modulator; // for the shortcut
    void *demodulator;
    Batch *batch;
    Framer *framer;
    uint8_t *bits; // the shortcut's frames
    cf32 *slot;
    uint64_t bursts;
    FrameCounts counts;
};

IdealReceiver *ideal_receiver_create(Arena *arena, const Profile *profile, int user,
                                     FrameHandler *on_frame, void *context, Error *error) {
    const WaveformShape *shape = &profile->shape;
    IdealReceiver *self = ARENA_NEW(arena, IdealReceiver, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (IdealReceiver){
        .profile = profile,
        .user = user,
        .on_frame = on_frame,
        .context = context,
        .bits = ARENA_NEW(arena, uint8_t, shape->max_users * shape->frame_bits),
        .slot = ARENA_NEW(arena, cf32, shape->slot_samples + 2 * shape->margin_samples),
        .framer = framer_create(arena, shape->frame_bits, error),
        .modulator = profile_make_modulator(profile, arena, error),
        .demodulator = profile_make_demodulator(profile, arena, error),
        .batch = batch_create(arena, profile, error),
    };
    return arena_ok(arena, error) && self->batch ? self : NULL;
}

FrameCounts *ideal_receiver_counts(IdealReceiver *self) {
    return &self->counts;
}

static void add_slot(IdealReceiver *self, const BurstHeader *header, size_t index, double snr) {
    const Profile *profile = self->profile;
    self->bursts += index == 0;
    const BurstReport burst = {self->bursts, profile, *header, {.snr_db = to_db(snr)}};
    const ReceivedSlot slot = {
        .index = index,
        .wanted = burst_slot_plan(header, index, self->user).wanted,
        .present = true,
        .reception = {(double)burst_slot_start(profile, index), burst.reception.snr_db, 0.0, 0.0},
    };
    batch_add(self->batch, &burst, &slot);
    if (index + 1 == burst_slots(profile, header) || batch_is_full(self->batch)) {
        batch_decode(self->batch);
        batch_report(self->batch, &(Outlet){.counts = &self->counts,
                                            .on_frame = self->on_frame,
                                            .context = self->context});
    }
}

void ideal_receiver_decode(IdealReceiver *self, const BurstHeader *header, const cf32 *burst,
                           double noise_power, const ChannelTruth *truth) {
    const Profile *profile = self->profile;
    const size_t margin = profile->shape.margin_samples;
    const size_t slots = burst_slots(profile, header);
    const double signal_power = profile_budget(profile, header->users).signal_power;
    for (size_t index = 0; index < slots; index++) {
        const size_t start = burst_slot_start(profile, index);
        samples_mix(burst + start - margin, self->slot, profile->shape.slot_samples + 2 * margin,
                    &(Mixing){.gain = (float)(1.0 / sqrt(signal_power))});
        ChannelTruth slot_truth = *truth;
        slot_truth.origin += (double)start;
        const Slot slot = {.plan = burst_slot_plan(header, index, self->user),
                           .samples = self->slot + margin,
                           .noise_power = (float)(noise_power / signal_power),
                           .continues = index > 0,
                           .truth = &slot_truth};
        profile->waveform->demodulator->demodulate(self->demodulator, &slot,
                                                   batch_free_frames(self->batch));
        add_slot(self, header, index, signal_power / noise_power);
    }
}

bool ideal_receiver_shortcut(IdealReceiver *self, const BurstHeader *header, double noise_power,
                             Gaussian *noise) {
    const Profile *profile = self->profile;
    const size_t slots = burst_slots(profile, header);
    const ModulatorOperations *modulator = profile->waveform->modulator;
    const double signal_power = profile_budget(profile, header->users).signal_power;
    for (size_t index = 0; index < slots; index++) {
        const SlotPlan plan = burst_slot_plan(header, index, self->user);
        const uint8_t *frames[MAX_USERS];
        for (unsigned i = 0; i < plan.active.count; i++) {
            uint8_t *bits = self->bits + i * profile->shape.frame_bits;
            framer_build(self->framer, frame_seed(header, index, plan.active.first + i), NULL, 0,
                         bits);
            frames[i] = bits;
        }
        if (!modulator->shortcut || !modulator->shortcut(self->modulator, &plan, frames,
                                                         (float)(noise_power / signal_power), noise,
                                                         batch_free_frames(self->batch))) {
            return false;
        }
        add_slot(self, header, index, signal_power / noise_power);
    }
    return true;
}
