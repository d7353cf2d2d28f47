#include "iterative.h"

#include <string.h>

#include "fec/interleaver.h"
#include "fec/puncture.h"

enum {
    FRAMES_A_CALL = 64,
    LDPC_WORDS = 16 * FRAMES_A_CALL, // enough to hold their share of slow words
};

#define TURBO_EBN0_DB 1.5
#define LDPC_EBN0_DB 3.5

static void decode_turbo(void *context, double *amount) {
    const TurboRace *self = context;
    TurboPass pass = {.frames = FRAMES_A_CALL, .soft = self->soft, .bits = self->bits};
    for (; pass.iteration < TURBO_ITERATIONS; pass.iteration++, pass.soft = NULL) {
        turbo_iterate(self->turbo, &pass);
    }
    *amount += FRAMES_A_CALL;
}

static bool turbo_decoded(void *context) {
    const TurboRace *self = context;
    return noisy_frames_decoded(&self->frames, self->bits);
}

static void encode_turbo(void *turbo, const uint8_t *data, uint8_t *sent) {
    turbo_encode(turbo, data, sent);
}

static bool enter_turbo(Arena *arena, size_t data_bits, Entrant *entrant, Error *error) {
    const size_t steps = data_bits + TURBO_TAIL;
    const size_t sent_bits = 3 * steps;
    TurboRace *self = ARENA_NEW(arena, TurboRace, 1);
    uint32_t *interleaver = ARENA_NEW(arena, uint32_t, steps);
    uint32_t *order = ARENA_NEW(arena, uint32_t, sent_bits);
    if (!arena_ok(arena, error)) {
        return false;
    }
    interleaver_random(interleaver, data_bits, 1);
    for (size_t step = data_bits; step < steps; step++) {
        interleaver[step] = (uint32_t)step;
    }
    puncture_order(TURBO_RATE_1_3, steps, order);
    const TurboSetup setup = {.steps = steps,
                              .interleaver = interleaver,
                              .order = order,
                              .sent_bits = sent_bits,
                              .max_frames = FRAMES_A_CALL,
                              .extrinsic_scale = 0.7};
    *self = (TurboRace){.frames = {FRAMES_A_CALL, data_bits, sent_bits, TURBO_EBN0_DB},
                        .turbo = turbo_create(arena, &setup, error),
                        .interleaver = interleaver,
                        .soft = ARENA_NEW(arena, int16_t, FRAMES_A_CALL * sent_bits),
                        .bits = ARENA_NEW(arena, uint8_t, FRAMES_A_CALL * data_bits)};
    if (!self->turbo ||
        !noisy_frames_make(&self->frames, arena, encode_turbo, self->turbo, error)) {
        return false;
    }
    viterbi_quantize(self->frames.soft, FRAMES_A_CALL * sent_bits, self->soft);
    *entrant = (Entrant){decode_turbo, self, turbo_decoded, (double)data_bits};
    return true;
}

bool enter_short_turbo(Arena *arena, Entrant *entrant, Error *error) {
    return enter_turbo(arena, SHORT_TURBO_BITS, entrant, error);
}

bool enter_long_turbo(Arena *arena, Entrant *entrant, Error *error) {
    return enter_turbo(arena, LONG_TURBO_BITS, entrant, error);
}

static void decode_ldpc(void *context, double *amount) {
    const LdpcRace *self = context;
    for (size_t first = 0; first < LDPC_WORDS; first += FRAMES_A_CALL) {
        bool done[FRAMES_A_CALL] = {0};
        WordPass pass = {.words = FRAMES_A_CALL,
                         .soft = self->frames.soft + first * LDPC_BITS,
                         .done = done,
                         .bits = self->bits + first * self->frames.data_bits};
        for (; pass.iteration < LDPC_ITERATIONS && memchr(done, false, sizeof done);
             pass.iteration++) {
            self->code->iterate(self->code, &pass);
        }
    }
    *amount += LDPC_WORDS;
}

static bool ldpc_decoded(void *context) {
    const LdpcRace *self = context;
    return noisy_frames_decoded(&self->frames, self->bits);
}

static void encode_ldpc(void *code, const uint8_t *data, uint8_t *sent) {
    ((WordCode *)code)->encode(code, data, sent);
}

bool enter_ldpc(Arena *arena, Entrant *entrant, Error *error) {
    LdpcRace *self = ARENA_NEW(arena, LdpcRace, 1);
    const CheckMatrix *matrix = ldpc_draw_matrix(arena, LDPC_CHECKS, LDPC_BITS, 1, error);
    WordCode *code = matrix ? ldpc_create(arena, matrix, FRAMES_A_CALL, error) : NULL;
    if (!code) {
        return false;
    }
    *self = (LdpcRace){.frames = {LDPC_WORDS, code->data_bits, LDPC_BITS, LDPC_EBN0_DB},
                       .matrix = matrix,
                       .code = code,
                       .bits = ARENA_NEW(arena, uint8_t, LDPC_WORDS * code->data_bits)};
    *entrant = (Entrant){decode_ldpc, self, ldpc_decoded, (double)code->data_bits};
    return noisy_frames_make(&self->frames, arena, encode_ldpc, code, error);
}
