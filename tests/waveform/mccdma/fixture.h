// The MC-CDMA waveform by itself, without the modem.
#pragma once

#include "support/testing.h"
#include "waveform/mccdma/format.h"
#include "waveform/mccdma/mccdma.h"

// Words such as "spreading.length=8", separated by spaces.
static inline Settings *fixture_settings(Arena *arena, const char *overrides) {
    static const KeySpec load_keys[] = {
        {.name = "users.active", .type = KEY_INTEGER, .fallback = "12", .min = 1, .max = MAX_USERS},
        {.name = "decoder.iterations", .type = KEY_INTEGER, .fallback = "1", .min = 1, .max = 8},
        {0},
    };
    Error error;
    Settings *settings = settings_parse(arena, "fixture", (const unsigned char *)"", 0, &error);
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

typedef struct Fixture {
    const McFormat *format;
    void *modulator, *demodulator, *decoder;
    SoftFrame *soft[MAX_USERS];
    WaveformShape shape;
    unsigned iterations;
    uint8_t *sent, *decided; // a frame for each user
    cf32 *clean, *received;  // slots, with FIXTURE_MARGIN samples on each side
} Fixture;

enum {
    FIXTURE_MARGIN = 512
};

static inline const McFormat *fixture_format(Arena *arena, const char *overrides) {
    Error error;
    const McFormat *format = mc_format_operations.create(arena, fixture_settings(arena, overrides),
                                                         &(WaveformShape){0}, &error);
    assert_ok(format, error);
    return format;
}

static inline Fixture fixture_create(Arena *arena, const char *overrides) {
    Error error;
    const Settings *settings = fixture_settings(arena, overrides);
    Fixture fixture = {.iterations = settings_unsigned(settings, "decoder.iterations")};
    fixture.format = mc_format_operations.create(arena, settings, &fixture.shape, &error);
    assert_ok(fixture.format, error);
    fixture.modulator = mc_modulator_operations.create(arena, fixture.format, &error);
    fixture.demodulator = mc_demodulator_operations.create(arena, fixture.format, &error);
    fixture.decoder = mc_decoder_operations.create(arena, fixture.format, &error);
    for (unsigned user = 0; user < fixture.shape.max_users; user++) {
        fixture.soft[user] = arena_allocate(arena, 1, fixture.shape.soft_frame_bytes);
    }
    fixture.sent = ARENA_NEW(arena, uint8_t, fixture.shape.max_users * fixture.shape.frame_bits);
    fixture.decided = ARENA_NEW(arena, uint8_t, fixture.shape.max_users * fixture.shape.frame_bits);
    fixture.clean =
        ARENA_NEW(arena, cf32, fixture.shape.slot_samples + 2 * FIXTURE_MARGIN) + FIXTURE_MARGIN;
    fixture.received =
        ARENA_NEW(arena, cf32, fixture.shape.slot_samples + 2 * FIXTURE_MARGIN) + FIXTURE_MARGIN;
    return fixture;
}

// Modulates random frames into fixture->clean.
static inline void fixture_send(Fixture *fixture, const SlotPlan *plan) {
    Random random = {plan->sequence};
    const uint8_t *frames[MAX_USERS];
    for (unsigned i = 0; i < plan->active.count; i++) {
        uint8_t *frame = fixture->sent + (plan->active.first + i) * fixture->shape.frame_bits;
        uint64_t draw = 0;
        for (size_t n = 0; n < fixture->shape.frame_bits; n++) {
            draw = n % 64 ? draw >> 1 : random_next(&random);
            frame[n] = draw & 1;
        }
        frames[i] = frame;
    }
    mc_modulator_operations.modulate(fixture->modulator, plan, frames, fixture->clean);
}

// Decodes the soft frames of the `wanted` users. Returns their bit errors.
static inline size_t fixture_decode_soft(Fixture *fixture, SoftFrame *const *soft,
                                         UserRange wanted) {
    bool settled[MAX_USERS] = {0};
    DecodePass pass = {0, wanted.count, (const SoftFrame *const *)soft, settled, fixture->decided};
    for (; pass.iteration < fixture->iterations; pass.iteration++) {
        mc_decoder_operations.decode(fixture->decoder, &pass);
    }
    const uint8_t *sent = fixture->sent + wanted.first * fixture->shape.frame_bits;
    size_t errors = 0;
    for (size_t n = 0; n < wanted.count * fixture->shape.frame_bits; n++) {
        errors += fixture->decided[n] != sent[n];
    }
    return errors;
}

// Demodulates a slot into fixture->soft, and decodes it.
static inline size_t fixture_decode(Fixture *fixture, const Slot *slot) {
    mc_demodulator_operations.demodulate(fixture->demodulator, slot, fixture->soft);
    return fixture_decode_soft(fixture, fixture->soft, slot->plan.wanted);
}
