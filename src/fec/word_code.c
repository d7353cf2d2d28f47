#include "fec/word_code.h"

#include <string.h>

#include "fec/information.h"
#include "fec/interleaver.h"
#include "fec/puncture.h"
#include "fec/turbo/turbo.h"

static void plain_encode(WordCode *self, const uint8_t *data, uint8_t *sent) {
    memcpy(sent, data, self->data_bits);
}

static void plain_iterate(WordCode *self, const WordPass *pass) {
    for (size_t i = 0; i < pass->words * self->data_bits; i++) {
        pass->bits[i] = pass->soft[i] < 0.0f;
    }
}

static WordCode *plain_copy(const WordCode *self, Arena *arena, size_t max_words, Error *error) {
    (void)max_words;
    return plain_word_create(arena, self->data_bits, error);
}

WordCode *plain_word_create(Arena *arena, size_t bits, Error *error) {
    WordCode *self = ARENA_NEW(arena, WordCode, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (WordCode){bits, bits, plain_encode, plain_iterate, NULL, plain_copy};
    return self;
}

#define TURBO_STEPS_PER_UNIT 16.0f // of an LLR; near threshold these are about 1.5 rms
#define TURBO_EXTRINSIC_SCALE 0.72

typedef struct TurboWord {
    WordCode code;
    TurboSetup setup;
    Turbo *turbo;
    int16_t *soft;
    int16_t *exchange;
    float *messages;
} TurboWord;

static void quantize(const float *soft, size_t count, int16_t *out) {
    for (size_t i = 0; i < count; i++) {
        const float steps = soft[i] * TURBO_STEPS_PER_UNIT;
        out[i] = (int16_t)lrintf(CLAMP(steps, -TURBO_LLR_LIMIT, TURBO_LLR_LIMIT));
    }
}

static void turbo_word_encode(WordCode *code, const uint8_t *data, uint8_t *sent) {
    turbo_encode(((TurboWord *)code)->turbo, data, sent);
}

static void turbo_word_iterate(WordCode *code, const WordPass *pass) {
    TurboWord *self = (TurboWord *)code;
    if (pass->iteration == 0) {
        quantize(pass->soft, pass->words * code->code_bits, self->soft);
    }
    turbo_iterate(self->turbo, &(TurboPass){.iteration = pass->iteration,
                                            .frames = pass->words,
                                            .skip = pass->done,
                                            .soft = pass->iteration == 0 ? self->soft : NULL,
                                            .bits = pass->bits});
}

static double turbo_word_exit_point(WordCode *code, const WordProbe *probe) {
    TurboWord *self = (TurboWord *)code;
    information_draw(probe->data, code->data_bits, probe->prior, probe->noise, self->messages);
    quantize(self->messages, code->data_bits + TURBO_TAIL, self->exchange);
    quantize(probe->soft, code->code_bits, self->soft);
    turbo_run_decoder(self->turbo, probe->decoder, self->soft, self->exchange);
    for (size_t i = 0; i < code->data_bits; i++) {
        self->messages[i] = self->exchange[i];
    }
    return information_measure(probe->data, self->messages, code->data_bits);
}

static WordCode *turbo_word_copy(const WordCode *code, Arena *arena, size_t max_words,
                                 Error *error) {
    TurboSetup setup = ((const TurboWord *)code)->setup;
    setup.max_frames = max_words;
    TurboWord *self = ARENA_NEW(arena, TurboWord, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (TurboWord){
        .code = *code,
        .setup = setup,
        .turbo = turbo_create(arena, &setup, error),
        .soft = ARENA_NEW(arena, int16_t, max_words * code->code_bits),
        .exchange = ARENA_NEW(arena, int16_t, setup.steps),
        .messages = ARENA_NEW(arena, float, setup.steps),
    };
    return arena_ok(arena, error) && self->turbo ? &self->code : NULL;
}

WordCode *turbo_word_create(Arena *arena, size_t data_bits, unsigned expansion, uint64_t seed,
                            size_t max_words, Error *error) {
    static const char *const patterns[] = {
        [2] = TURBO_RATE_1_2, [3] = TURBO_RATE_1_3, [4] = TURBO_RATE_1_4, [5] = TURBO_RATE_1_5};
    const size_t steps = data_bits + TURBO_TAIL;
    const size_t code_bits = puncture_order(patterns[expansion], steps, NULL);
    uint32_t *interleaver = ARENA_NEW(arena, uint32_t, steps);
    uint32_t *order = ARENA_NEW(arena, uint32_t, code_bits);
    const unsigned spread = (unsigned)(sqrt((double)steps) / 2.0);
    if (!arena_ok(arena, error) ||
        !interleaver_s_random(arena, interleaver, steps, spread, seed, error)) {
        return NULL;
    }
    puncture_order(patterns[expansion], steps, order);
    const TurboSetup setup = {steps,     interleaver, order,
                              code_bits, max_words,   TURBO_EXTRINSIC_SCALE};
    const TurboWord tables = {.code = {data_bits, code_bits, turbo_word_encode, turbo_word_iterate,
                                       turbo_word_exit_point, turbo_word_copy},
                              .setup = setup};
    return turbo_word_copy(&tables.code, arena, max_words, error);
}
