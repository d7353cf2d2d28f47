// The MC-CDMA waveform by itself, without the modem.
#pragma once

#include "support/testing.h"
#include "waveform/mccdma/mccdma.h"

// Words such as "spreading.length=8", separated by spaces.
static inline Settings *rig_settings(Arena *arena, const char *overrides) {
    static const KeySpec load_keys[] = {
        {.name = "users.active", .type = KEY_INTEGER, .fallback = "12", .min = 1, .max = MAX_USERS},
        {.name = "decoder.iterations", .type = KEY_INTEGER, .fallback = "1", .min = 1, .max = 8},
        {0},
    };
    Error error;
    Settings *settings = settings_parse(arena, "rig", (const unsigned char *)"", 0, &error);
    assert_ok(settings, error);
    char *rest = arena_copy_text(arena, overrides);
    for (const char *word = strsep(&rest, " "); word && *word; word = strsep(&rest, " ")) {
        assert_ok(settings_override(settings, word, &error), error);
    }
    assert_ok(settings_declare(settings, load_keys, &error), error);
    for (const KeySpec *const *table = mccdma_waveform.keys; *table; table++) {
        assert_ok(settings_declare(settings, *table, &error), error);
    }
    assert_ok(settings_check_unknown(settings, &error), error);
    return settings;
}

typedef struct Rig {
    void *waveform;
    WaveformShape shape;
    unsigned iterations;
    uint8_t *sent, *decided; // a frame for each user
    cf32 *clean, *received;  // slots, with RIG_MARGIN samples on each side
} Rig;

enum {
    RIG_MARGIN = 512
};

static inline Rig rig_create(Arena *arena, const char *overrides) {
    Error error;
    const Settings *settings = rig_settings(arena, overrides);
    Rig rig = {.iterations = settings_unsigned(settings, "decoder.iterations")};
    rig.waveform = mccdma_waveform.create(arena, settings, &rig.shape, &error);
    assert_ok(rig.waveform, error);
    rig.sent = ARENA_NEW(arena, uint8_t, rig.shape.max_users * rig.shape.frame_bits);
    rig.decided = ARENA_NEW(arena, uint8_t, rig.shape.max_users * rig.shape.frame_bits);
    rig.clean = ARENA_NEW(arena, cf32, rig.shape.slot_samples + 2 * RIG_MARGIN) + RIG_MARGIN;
    rig.received = ARENA_NEW(arena, cf32, rig.shape.slot_samples + 2 * RIG_MARGIN) + RIG_MARGIN;
    return rig;
}

// Modulates random frames into rig->clean.
static inline void rig_send(Rig *rig, const SlotPlan *plan) {
    Random random = {plan->sequence};
    const uint8_t *frames[MAX_USERS];
    for (unsigned i = 0; i < plan->active.count; i++) {
        uint8_t *frame = rig->sent + (plan->active.first + i) * rig->shape.frame_bits;
        uint64_t draw = 0;
        for (size_t n = 0; n < rig->shape.frame_bits; n++) {
            draw = n % 64 ? draw >> 1 : random_next(&random);
            frame[n] = draw & 1;
        }
        frames[i] = frame;
    }
    mccdma_waveform.modulate(rig->waveform, plan, frames, rig->clean);
}

// Demodulates and decodes a slot. Returns the wanted users' bit errors.
static inline size_t rig_decode(Rig *rig, const Slot *slot) {
    const UserRange wanted = slot->plan.wanted;
    bool settled[MAX_USERS] = {0};
    mccdma_waveform.demodulate(rig->waveform, slot, 0);
    for (unsigned iteration = 0; iteration < rig->iterations; iteration++) {
        mccdma_waveform.decode(rig->waveform,
                               &(DecodePass){iteration, wanted.count, settled, rig->decided});
    }
    const uint8_t *sent = rig->sent + wanted.first * rig->shape.frame_bits;
    size_t errors = 0;
    for (size_t n = 0; n < wanted.count * rig->shape.frame_bits; n++) {
        errors += rig->decided[n] != sent[n];
    }
    return errors;
}
