#include "waveform/mccdma/coder.h"

#include <string.h>

#include "fec/bit_order.h"
#include "fec/conv/viterbi.h"
#include "fec/interleaver.h"
#include "fec/puncture.h"

enum {
    INTERLEAVER_SEED = 0x4D43,
    UNCODED_SOFT_MEAN = 2048, // only the sign counts, and it must survive rounding in a deep fade
};

struct McCoder {
    ConvCode code;
    Viterbi *viterbi; // NULL without a code
    size_t frame_bits, sent_bits;
    uint32_t *order;
    uint8_t *planes, *word; // before and after the encoder, a frame in each bit plane
    uint32_t *sent;
};

// clang-format off
const KeySpec mc_coder_keys[] = {
    {.name = "code.generators", .type = KEY_CHOICE, .fallback = "15,17",
     .choices = "none|5,7|15,17|133,171|561,753", .on_air = true,
     .help = "The convolutional code, in octal."},
    {.name = "code.rate", .type = KEY_CHOICE, .fallback = "3/4", .choices = "1/2|2/3|3/4",
     .on_air = true, .help = "Its rate after puncturing."},
    {0},
};
// clang-format on

// In the order of the two keys' choices.
static const struct {
    ConvCode code;
    const char *patterns[3];
} codes[] = {
    {{3, 2, {05, 07}}, {"1/1", "10/11", "101/110"}},
    {{4, 2, {015, 017}}, {"1/1", "11/10", "110/101"}},
    {{7, 2, {0133, 0171}}, {"1/1", "11/10", "110/101"}},
    {{9, 2, {0561, 0753}}, {"1/1", "11/10", "111/100"}},
};

bool mc_coder_describe(const Settings *settings, ConvCode *code, const char **pattern) {
    const unsigned choice = settings_choice(settings, "code.generators");
    if (choice > 0) {
        *code = codes[choice - 1].code;
        *pattern = codes[choice - 1].patterns[settings_choice(settings, "code.rate")];
    }
    return choice > 0;
}

// Every pattern's period divides every size of slot, so the code word fills the slot exactly.
static bool prepare_code(McCoder *self, Arena *arena, const char *pattern, Error *error) {
    const size_t period = strcspn(pattern, "/");
    const size_t steps = self->sent_bits / puncture_order(pattern, period, NULL) * period;
    self->frame_bits = steps - (self->code.constraint_length - 1);
    self->word = ARENA_NEW(arena, uint8_t, conv_code_bits(&self->code, self->frame_bits));
    self->order = ARENA_NEW(arena, uint32_t, self->sent_bits);
    if (!arena_ok(arena, error)) {
        return false;
    }
    uint32_t *kept = self->sent;
    puncture_order(pattern, steps, kept);
    interleaver_random(self->order, self->sent_bits, INTERLEAVER_SEED);
    order_chain(kept, self->order, self->sent_bits);
    self->viterbi =
        viterbi_create(arena, &self->code, self->frame_bits, self->order, self->sent_bits, error);
    return self->viterbi;
}

McCoder *mc_coder_create(Arena *arena, const Settings *settings, size_t sent_bits, Error *error) {
    McCoder *self = ARENA_NEW(arena, McCoder, 1);
    uint8_t *planes = ARENA_NEW(arena, uint8_t, sent_bits);
    uint32_t *sent = ARENA_NEW(arena, uint32_t, sent_bits);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self =
        (McCoder){.frame_bits = sent_bits, .sent_bits = sent_bits, .planes = planes, .sent = sent};
    const char *pattern = NULL;
    const bool coded = mc_coder_describe(settings, &self->code, &pattern);
    return !coded || prepare_code(self, arena, pattern, error) ? self : NULL;
}

size_t mc_coder_frame_bits(const McCoder *self) {
    return self->frame_bits;
}

float mc_coder_soft_mean(const McCoder *self) {
    return self->viterbi ? VITERBI_SOFT_MEAN : UNCODED_SOFT_MEAN;
}

static void add_plane(uint8_t *restrict planes, const uint8_t *frame, size_t count,
                      unsigned plane) {
    const uint8_t mask = (uint8_t)(1u << plane);
    for (size_t i = 0; i < count; i++) {
        planes[i] |= (uint8_t)-frame[i] & mask;
    }
}

const uint32_t *mc_coder_encode(McCoder *self, const uint8_t *const frames[MC_MAX_LENGTH]) {
    memset(self->planes, 0, self->frame_bits);
    for (unsigned code = 0; code < MC_MAX_LENGTH; code++) {
        if (frames[code]) {
            add_plane(self->planes, frames[code], self->frame_bits, code);
        }
    }
    uint32_t *restrict sent = self->sent;
    if (!self->viterbi) {
        for (size_t i = 0; i < self->sent_bits; i++) {
            sent[i] = self->planes[i];
        }
        return sent;
    }
    conv_encode(&self->code, self->planes, self->frame_bits, self->word);
#pragma GCC unroll 8
    for (size_t i = 0; i < self->sent_bits; i++) {
        sent[i] = self->word[self->order[i]];
    }
    return sent;
}

void mc_coder_decode(McCoder *self, const int16_t *soft, size_t frames, const bool *skip,
                     uint8_t *bits) {
    if (self->viterbi) {
        viterbi_decode(self->viterbi, soft, frames, skip, bits);
        return;
    }
    const size_t count = frames * self->sent_bits;
    for (size_t i = 0; i < count; i++) {
        bits[i] = soft[i] < 0;
    }
}

size_t mc_coder_raw_errors(McCoder *self, const int16_t *soft, const uint8_t *frame) {
    const uint8_t *sent = frame;
    if (self->viterbi) {
        conv_encode(&self->code, frame, self->frame_bits, self->word);
        order_gather_bits(self->order, self->sent_bits, self->word, self->planes);
        sent = self->planes;
    }
    uint16_t errors = 0; // wide enough for the longest code word, and narrow enough to vectorise
    for (size_t i = 0; i < self->sent_bits; i++) {
        errors += (uint16_t)((soft[i] < 0) ^ sent[i]);
    }
    return errors;
}
