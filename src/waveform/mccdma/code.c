#include "waveform/mccdma/code.h"

#include <string.h>

#include "dsp/bits.h"
#include "fec/bit_order.h"
#include "fec/interleaver.h"
#include "fec/puncture.h"

enum {
    INTERLEAVER_SEED = 0x4D43,
    UNCODED_LLR_MEAN = 2048, // only the sign counts, and it must survive rounding in a deep fade
};

struct McEncoder {
    McCode code;
    size_t sent_bits;
    uint8_t *planes, *word; // before and after the encoder, a frame in each bit plane
    uint32_t *sent;
};

// clang-format off
const KeySpec mc_code_keys[] = {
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

// Every pattern's period divides every size of slot, so the code word fills the slot exactly.
bool mc_code_read(McCode *code, Arena *arena, const Settings *settings, size_t sent_bits,
                  Error *error) {
    const unsigned choice = settings_choice(settings, "code.generators");
    *code = (McCode){.frame_bits = sent_bits};
    if (choice == 0) {
        return true;
    }
    uint32_t *kept = ARENA_NEW(arena, uint32_t, sent_bits);
    uint32_t *order = ARENA_NEW(arena, uint32_t, sent_bits);
    if (!arena_ok(arena, error)) {
        return false;
    }
    const ConvCode convolutional = codes[choice - 1].code;
    const char *pattern = codes[choice - 1].patterns[settings_choice(settings, "code.rate")];
    const size_t period = strcspn(pattern, "/");
    const size_t steps = sent_bits / puncture_order(pattern, period, NULL) * period;
    puncture_order(pattern, steps, kept);
    interleaver_random(order, sent_bits, INTERLEAVER_SEED);
    order_chain(kept, order, sent_bits);
    *code = (McCode){.puncturing = pattern,
                     .convolutional = convolutional,
                     .frame_bits = steps - (convolutional.constraint_length - 1),
                     .order = order};
    return true;
}

float mc_code_llr_mean(const McCode *code) {
    return code->puncturing ? VITERBI_LLR_MEAN : UNCODED_LLR_MEAN;
}

Viterbi *mc_viterbi_create(Arena *arena, const McFormat *format, Error *error) {
    const McCode *code = &format->code;
    return viterbi_create(arena, &code->convolutional, code->frame_bits, code->order,
                          format->sent_bits, error);
}

McEncoder *mc_encoder_create(Arena *arena, const McFormat *format, Error *error) {
    const McCode *code = &format->code;
    McEncoder *self = ARENA_NEW(arena, McEncoder, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (McEncoder){.code = *code,
                        .sent_bits = format->sent_bits,
                        .planes = ARENA_NEW(arena, uint8_t, format->sent_bits),
                        .sent = ARENA_NEW(arena, uint32_t, format->sent_bits)};
    if (code->puncturing) {
        self->word =
            ARENA_NEW(arena, uint8_t, conv_code_bits(&code->convolutional, code->frame_bits));
    }
    return arena_ok(arena, error) ? self : NULL;
}

static void fill_planes(McEncoder *self, const uint8_t *const bits[MC_MAX_LENGTH], size_t count) {
    memset(self->planes, 0, count);
    for (unsigned code = 0; code < MC_MAX_LENGTH; code++) {
        if (bits[code]) {
            bits_add_plane(bits[code], count, code, self->planes);
        }
    }
}

const uint32_t *mc_encoder_join(McEncoder *self, const uint8_t *const words[MC_MAX_LENGTH]) {
    uint32_t *restrict sent = self->sent;
    fill_planes(self, words, self->sent_bits);
    for (size_t i = 0; i < self->sent_bits; i++) {
        sent[i] = self->planes[i];
    }
    return sent;
}

const uint32_t *mc_encoder_run(McEncoder *self, const uint8_t *const frames[MC_MAX_LENGTH]) {
    if (!self->code.puncturing) {
        return mc_encoder_join(self, frames);
    }
    uint32_t *restrict sent = self->sent;
    fill_planes(self, frames, self->code.frame_bits);
    conv_encode(&self->code.convolutional, self->planes, self->code.frame_bits, self->word);
#pragma GCC unroll 8
    for (size_t i = 0; i < self->sent_bits; i++) {
        sent[i] = self->word[self->code.order[i]];
    }
    return sent;
}

size_t mc_encoder_count_errors(McEncoder *self, const int16_t *const llrs[MC_MAX_LENGTH],
                               const uint8_t *const frames[MC_MAX_LENGTH]) {
    fill_planes(self, frames, self->code.frame_bits);
    if (self->code.puncturing) {
        conv_encode(&self->code.convolutional, self->planes, self->code.frame_bits, self->word);
        order_gather_bits(self->code.order, self->sent_bits, self->word, self->planes);
    }
    size_t errors = 0;
    for (unsigned plane = 0; plane < MC_MAX_LENGTH; plane++) {
        errors += frames[plane]
                      ? bits_count_wrong_signs(llrs[plane], self->planes, plane, self->sent_bits)
                      : 0;
    }
    return errors;
}
