// The smallest complete waveform: BPSK on root-raised-cosine chips, each bit repeated.
// docs/add-a-waveform.md walks through it. A test that includes this file gets it in place of the
// shipped waveforms, so that the modem is tested by itself.
#pragma once

#include "dsp/pulse.h"
#include "dsp/random.h"
#include "waveform/waveform.h"

enum {
    TOY_BITS = 203,
    TOY_BATCH = 4,
};

typedef struct Toy {
    size_t repeats, chip_count;
    Pulse *pulse;
    cf32 *chips;
    float soft[TOY_BATCH][TOY_BITS];
} Toy;

static const KeySpec toy_keys[] = {
    {.name = "toy.repeats",
     .type = KEY_INTEGER,
     .fallback = "8",
     .min = 1,
     .max = 4096,
     .on_air = true,
     .help = "Chips for each bit."},
    {0},
};

static void *toy_create(Arena *arena, const Settings *settings, WaveformShape *shape,
                        Error *error) {
    Toy *self = ARENA_NEW(arena, Toy, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->repeats = settings_unsigned(settings, "toy.repeats");
    self->chip_count = TOY_BITS * self->repeats;
    self->chips = ARENA_NEW(arena, cf32, self->chip_count);
    self->pulse = pulse_create(arena, 0.35, error);
    *shape = (WaveformShape){.frame_bits = TOY_BITS,
                             .slot_samples = 2 * (self->chip_count + PULSE_DELAY),
                             .margin_samples = 2,
                             .batch_frames = TOY_BATCH,
                             .max_users = 1,
                             .samples_per_chip = 2.0,
                             .bandwidth = 0.6};
    return arena_ok(arena, error) ? self : NULL;
}

static SlotPower toy_power(const void *state, unsigned users) {
    const Toy *self = state;
    return (SlotPower){.bit_energy = 2.0 * (double)self->repeats / users, .crest = 1.6};
}

static float toy_cover(Random *random) {
    return random_next(random) >> 63 ? -1.0f : 1.0f;
}

static void toy_modulate(void *state, const SlotPlan *plan, const uint8_t *const *frames,
                         cf32 *out) {
    Toy *self = state;
    Random random = {plan->sequence};
    for (size_t chip = 0; chip < self->chip_count; chip++) {
        self->chips[chip] = toy_cover(&random) * (frames[0][chip / self->repeats] ? -1.0f : 1.0f);
    }
    pulse_shape(self->pulse, self->chips, self->chip_count, out);
}

static void toy_demodulate(void *state, const Slot *slot, size_t first_frame) {
    Toy *self = state;
    Random random = {slot->plan.sequence};
    pulse_match(self->pulse, slot->samples + PULSE_DELAY, self->chip_count, self->chips);
    for (size_t bit = 0, chip = 0; bit < TOY_BITS; bit++) {
        float sum = 0.0f;
        for (size_t r = 0; r < self->repeats; r++) {
            sum += toy_cover(&random) * crealf(self->chips[chip++]);
        }
        self->soft[first_frame][bit] = sum;
    }
}

static void toy_decode(void *state, const DecodePass *pass) {
    const Toy *self = state;
    for (size_t frame = 0; frame < pass->frames; frame++) {
        for (size_t bit = 0; bit < TOY_BITS; bit++) {
            pass->bits[frame * TOY_BITS + bit] = self->soft[frame][bit] < 0.0f;
        }
    }
}

static BitCount toy_count_raw_errors(void *state, size_t frame, const uint8_t *sent) {
    const Toy *self = state;
    BitCount count = {.bits = TOY_BITS};
    for (size_t bit = 0; bit < TOY_BITS; bit++) {
        count.errors += (self->soft[frame][bit] < 0.0f) != sent[bit];
    }
    return count;
}

static void toy_view(void *state, WaveformView *view) {
    const Toy *self = state;
    for (; view->point_count < TOY_BITS; view->point_count++) {
        view->points[view->point_count] = self->chips[view->point_count];
    }
}

static const Waveform toy_waveform = {
    .name = "toy",
    .keys = (const KeySpec *const[]){toy_keys, NULL},
    .create = toy_create,
    .power = toy_power,
    .modulate = toy_modulate,
    .demodulate = toy_demodulate,
    .decode = toy_decode,
    .count_raw_errors = toy_count_raw_errors,
    .view = toy_view,
};

const Waveform *waveform_at(size_t index) {
    return index == 0 ? &toy_waveform : NULL;
}
