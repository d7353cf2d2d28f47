// The smallest complete waveform: BPSK on root-raised-cosine chips, each bit repeated.
// docs/add-a-waveform.md walks through it. A test that includes this file gets it in place of the
// shipped waveforms, so that the modem is tested by itself.
#pragma once

#include <string.h>

#include "dsp/pulse.h"
#include "dsp/random.h"
#include "waveform/waveform.h"

enum {
    TOY_BITS = 203,
    TOY_BATCH = 4,
};

typedef struct ToyFormat {
    size_t repeats, chip_count;
} ToyFormat;

// Modulator and demodulator happen to need the same things.
typedef struct Toy {
    const ToyFormat *format;
    Pulse *pulse;
    cf32 *chips;
} Toy;

// A soft frame.
typedef struct ToyFrame {
    float llrs[TOY_BITS];
} ToyFrame;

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

static const void *toy_create_format(Arena *arena, const Settings *settings, WaveformShape *shape,
                                     Error *error) {
    ToyFormat *format = ARENA_NEW(arena, ToyFormat, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    format->repeats = settings_unsigned(settings, "toy.repeats");
    format->chip_count = TOY_BITS * format->repeats;
    *shape = (WaveformShape){.frame_bits = TOY_BITS,
                             .code_bits = TOY_BITS,
                             .soft_frame_bytes = sizeof(ToyFrame),
                             .slot_samples = 2 * (format->chip_count + PULSE_DELAY),
                             .margin_samples = 2,
                             .batch_frames = TOY_BATCH,
                             .max_users = 1,
                             .samples_per_chip = 2.0,
                             .bandwidth = 0.6};
    return format;
}

static SlotPower toy_power(const void *state, unsigned users) {
    const ToyFormat *format = state;
    return (SlotPower){.bit_energy = 2.0 * (double)format->repeats / users, .crest = 1.6};
}

static void toy_combine(const void *format, SoftFrame *sum, const SoftFrame *other) {
    (void)format;
    for (size_t bit = 0; bit < TOY_BITS; bit++) {
        ((ToyFrame *)sum)->llrs[bit] += ((const ToyFrame *)other)->llrs[bit];
    }
}

static void *toy_create(Arena *arena, const void *state, Error *error) {
    const ToyFormat *format = state;
    Toy *self = ARENA_NEW(arena, Toy, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self =
        (Toy){format, pulse_create(arena, 0.35, error), ARENA_NEW(arena, cf32, format->chip_count)};
    return arena_ok(arena, error) ? self : NULL;
}

static float toy_cover(Random *random) {
    return random_next(random) >> 63 ? -1.0f : 1.0f;
}

static void toy_modulate(void *state, const SlotPlan *plan, const uint8_t *const *frames,
                         cf32 *out) {
    Toy *self = state;
    const ToyFormat *format = self->format;
    Random random = {plan->sequence};
    for (size_t chip = 0; chip < format->chip_count; chip++) {
        self->chips[chip] = toy_cover(&random) * (frames[0][chip / format->repeats] ? -1.0f : 1.0f);
    }
    pulse_shape(self->pulse, self->chips, format->chip_count, out);
}

// A chip holds two samples' energy, so its LLR is 8·Re(chip)/N0.
static void toy_demodulate(void *state, const Slot *slot, SoftFrame *const *soft) {
    Toy *self = state;
    ToyFrame *frame = (ToyFrame *)soft[0];
    Random random = {slot->plan.sequence};
    pulse_match(self->pulse, slot->samples + PULSE_DELAY, self->format->chip_count, self->chips);
    for (size_t bit = 0, chip = 0; bit < TOY_BITS; bit++) {
        float sum = 0.0f;
        for (size_t r = 0; r < self->format->repeats; r++) {
            sum += toy_cover(&random) * crealf(self->chips[chip++]);
        }
        frame->llrs[bit] = 8.0f * sum / slot->noise_power;
    }
}

static void toy_view(void *state, WaveformView *view) {
    const Toy *self = state;
    for (; view->point_count < TOY_BITS; view->point_count++) {
        view->points[view->point_count] = self->chips[view->point_count];
    }
}

static uint8_t toy_decide(const SoftFrame *soft, size_t bit) {
    return ((const ToyFrame *)soft)->llrs[bit] < 0.0f;
}

static void toy_decode(void *state, const DecodePass *pass) {
    (void)state;
    for (size_t frame = 0; frame < pass->frames; frame++) {
        for (size_t bit = 0; bit < TOY_BITS; bit++) {
            pass->bits[frame * TOY_BITS + bit] = toy_decide(pass->soft[frame], bit);
        }
    }
}

static BitCount toy_count_raw_errors(void *state, const DecodePass *pass, size_t frame,
                                     const uint8_t *sent) {
    (void)state;
    BitCount count = {.bits = TOY_BITS};
    for (size_t bit = 0; bit < TOY_BITS; bit++) {
        count.errors += toy_decide(pass->soft[frame], bit) != sent[bit];
    }
    return count;
}

static void toy_llrs(void *state, const SoftFrame *soft, float *llrs) {
    (void)state;
    memcpy(llrs, soft, sizeof(ToyFrame));
}

static const Waveform toy_waveform = {
    .name = "toy",
    .keys = (const KeySpec *const[]){toy_keys, NULL},
    .format = &(const FormatOperations){toy_create_format, toy_power, toy_combine},
    .modulator = &(const ModulatorOperations){.create = toy_create, .modulate = toy_modulate},
    .demodulator = &(const DemodulatorOperations){.create = toy_create,
                                                  .demodulate = toy_demodulate,
                                                  .view = toy_view},
    .decoder = &(const DecoderOperations){.create = toy_create,
                                          .decode = toy_decode,
                                          .count_raw_errors = toy_count_raw_errors,
                                          .llrs = toy_llrs},
};

const Waveform *waveform_at(size_t index) {
    return index == 0 ? &toy_waveform : NULL;
}
