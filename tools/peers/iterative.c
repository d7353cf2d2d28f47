// Turbo and LDPC decoders against IT++'s. The LDPC code and its noise are the same for both. The
// turbo codes share generators, rate, data and noise, and differ in their tails.
#include <string.h>

#include "contest.h"
#include "fec/conv/viterbi.h"
#include "fec/interleaver.h"
#include "fec/ldpc/ldpc.h"
#include "fec/puncture.h"
#include "fec/turbo/turbo.h"
#include "itpp.h"

enum {
    TURBO_BITS = 400,
    TURBO_STEPS = TURBO_BITS + TURBO_TAIL,
    TURBO_SENT = 3 * TURBO_STEPS,
    TURBO_ITERATIONS = 6,
    LDPC_BITS = 256,
    LDPC_CHECKS = 192,
    LDPC_ITERATIONS = 50,
};

#define TURBO_EBN0_DB 1.5
#define LDPC_EBN0_DB 3.5

typedef struct Race {
    const NoisyFrames *frames, *their_frames;
    Turbo *turbo;
    WordCode *ldpc;
    ItppDecoder *itpp;
    uint32_t interleaver[TURBO_STEPS], order[TURBO_SENT];
    int16_t soft[NOISY_FRAMES * TURBO_SENT];
    uint8_t bits[NOISY_FRAMES * TURBO_BITS], their_bits[NOISY_FRAMES * TURBO_BITS];
} Race;

static void weft_turbo(void *context, double *amount) {
    Race *self = context;
    TurboPass pass = {.frames = NOISY_FRAMES, .soft = self->soft, .bits = self->bits};
    for (; pass.iteration < TURBO_ITERATIONS; pass.iteration++, pass.soft = NULL) {
        turbo_iterate(self->turbo, &pass);
    }
    *amount += NOISY_FRAMES;
}

static void weft_ldpc(void *context, double *amount) {
    Race *self = context;
    bool done[NOISY_FRAMES] = {0};
    WordPass pass = {0, NOISY_FRAMES, self->frames->soft, done, self->bits};
    for (; pass.iteration < LDPC_ITERATIONS && memchr(done, false, sizeof done); pass.iteration++) {
        self->ldpc->iterate(self->ldpc, &pass);
    }
    *amount += NOISY_FRAMES;
}

static void itpp_work(void *context, double *amount) {
    Race *self = context;
    itpp_decode(self->itpp, self->their_bits);
    *amount += NOISY_FRAMES;
}

static bool weft_decoded(void *context) {
    const Race *self = context;
    return noisy_frames_decoded(self->frames, self->bits);
}

static bool itpp_turbo_decoded(void *context) {
    const Race *self = context;
    return noisy_frames_decoded(self->their_frames, self->their_bits);
}

static bool itpp_ldpc_decoded(void *context) {
    const Race *self = context;
    uint8_t words[NOISY_FRAMES * LDPC_BITS];
    for (size_t word = 0; word < NOISY_FRAMES; word++) {
        self->ldpc->encode(self->ldpc, self->frames->data + word * self->ldpc->data_bits,
                           words + word * LDPC_BITS);
    }
    return noisy_frames_decoded(&(NoisyFrames){LDPC_BITS, .data = words}, self->their_bits);
}

static void encode_turbo(void *turbo, const uint8_t *data, uint8_t *sent) {
    turbo_encode(turbo, data, sent);
}

static void encode_ldpc(void *code, const uint8_t *data, uint8_t *sent) {
    ((WordCode *)code)->encode(code, data, sent);
}

bool turbo_decoders(Arena *arena, const char *profile, Contest *contest, Error *error) {
    (void)profile;
    Race *self = ARENA_NEW(arena, Race, 1);
    if (!arena_ok(arena, error)) {
        return false;
    }
    interleaver_random(self->interleaver, TURBO_BITS, 1);
    for (uint32_t step = TURBO_BITS; step < TURBO_STEPS; step++) {
        self->interleaver[step] = step;
    }
    puncture_order(TURBO_RATE_1_3, TURBO_STEPS, self->order);
    const TurboSetup setup = {TURBO_STEPS, self->interleaver, self->order,
                              TURBO_SENT,  NOISY_FRAMES,      0.7};
    self->turbo = turbo_create(arena, &setup, error);
    self->itpp = arena_defer(arena, itpp_destroy, itpp_turbo_create(self->interleaver, TURBO_BITS));
    if (!arena_ok(arena, error)) {
        return false;
    }
    self->frames = noisy_frames_create(arena, TURBO_BITS, TURBO_SENT, TURBO_EBN0_DB, encode_turbo,
                                       self->turbo, error);
    self->their_frames = noisy_frames_create(arena, TURBO_BITS, itpp_turbo_code_bits(TURBO_BITS),
                                             TURBO_EBN0_DB, itpp_turbo_encode, self->itpp, error);
    if (!arena_ok(arena, error)) {
        return false;
    }
    viterbi_quantize(self->frames->soft, COUNT_OF(self->soft), self->soft);
    itpp_load(self->itpp, self->their_frames->soft, NOISY_FRAMES, self->their_frames->code_bits);
    *contest = (Contest){{weft_turbo, self, weft_decoded, TURBO_BITS},
                         {itpp_work, self, itpp_turbo_decoded, TURBO_BITS}};
    return true;
}

bool ldpc_decoders(Arena *arena, const char *profile, Contest *contest, Error *error) {
    (void)profile;
    Race *self = ARENA_NEW(arena, Race, 1);
    const CheckMatrix *matrix = ldpc_draw_matrix(arena, LDPC_CHECKS, LDPC_BITS, 1, error);
    if (!matrix || !(self->ldpc = ldpc_create(arena, matrix, NOISY_FRAMES, error))) {
        return false;
    }
    const size_t data_bits = self->ldpc->data_bits;
    self->frames = noisy_frames_create(arena, data_bits, LDPC_BITS, LDPC_EBN0_DB, encode_ldpc,
                                       self->ldpc, error);
    self->itpp = arena_defer(
        arena, itpp_destroy,
        itpp_ldpc_create(LDPC_CHECKS, LDPC_BITS, matrix->starts, matrix->columns, LDPC_ITERATIONS));
    if (!arena_ok(arena, error)) {
        return false;
    }
    itpp_load(self->itpp, self->frames->soft, NOISY_FRAMES, LDPC_BITS);
    *contest = (Contest){{weft_ldpc, self, weft_decoded, (double)data_bits},
                         {itpp_work, self, itpp_ldpc_decoded, (double)data_bits}};
    return true;
}
