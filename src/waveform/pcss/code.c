#include "waveform/pcss/code.h"

#include <string.h>

#include "fec/bit_order.h"
#include "fec/interleaver.h"
#include "fec/puncture.h"

enum {
    MIN_SENT_BITS = 96, // at rate 1/2 they hold a byte, its CRC and the tail
    MAX_SENT_BITS = 1 << 17,
};

// clang-format off
const KeySpec pc_code_keys[] = {
    {.name = "code.type", .type = KEY_CHOICE, .fallback = "convolutional",
     .choices = "convolutional|reed-solomon|none", .on_air = true,
     .help = "The Reed-Solomon code is (32,16) over GF(64)."},
    {.name = "code.generators", .type = KEY_CHOICE, .fallback = "5,7", .choices = "5,7|15,17|23,35",
     .on_air = true, .help = "Of the convolutional code, in octal."},
    {.name = "code.rate", .type = KEY_CHOICE, .fallback = "1/2", .choices = "1/2|2/3|3/4|4/5",
     .on_air = true, .help = "Of the convolutional code 5,7, after puncturing."},
    {.name = "interleaver.size", .type = KEY_INTEGER, .fallback = "1200", .min = MIN_SENT_BITS,
     .max = MAX_SENT_BITS, .on_air = true,
     .help = "Bits that a frame sends, in whole symbols and whole Reed-Solomon words. Only those "
             "of the convolutional code are permuted."},
    {.name = "interleaver.seed", .type = KEY_INTEGER, .fallback = "1", .min = 0, .max = 1e9,
     .on_air = true, .help = "Chooses the random permutation."},
    {0},
};
// clang-format on

static bool check_size(const PcCode *self, const Settings *settings, size_t symbol_bits,
                       Error *error) {
    const bool in_words = self->type == PC_REED_SOLOMON;
    size_t unit = symbol_bits;
    while (in_words && unit % RS_WORD_BITS != 0) {
        unit += symbol_bits;
    }
    const size_t least = round_up(MIN_SENT_BITS, unit);
    const size_t most = MAX_SENT_BITS / unit * unit;
    const size_t nearest = CLAMP((self->sent_bits + unit / 2) / unit * unit, least, most);
    return self->sent_bits == nearest ||
           settings_refuse(settings, "interleaver.size", error,
                           "must hold whole symbols%s: a multiple of %zu from %zu to %zu; the "
                           "nearest valid value is %zu",
                           in_words ? " and Reed-Solomon words" : "", unit, least, most, nearest);
}

// The fewest steps that fill the interleaver. A bit too many, from the tail, is not sent.
static size_t steps_to_fill(const char *pattern, size_t sent_bits) {
    const size_t period = strcspn(pattern, "/");
    const size_t period_bits = puncture_order(pattern, period, NULL);
    size_t rest = 0;
    while (puncture_order(pattern, rest, NULL) < sent_bits % period_bits) {
        rest++;
    }
    return sent_bits / period_bits * period + rest;
}

static bool prepare_convolutional(PcCode *self, Arena *arena, const Settings *settings,
                                  Error *error) {
    static const ConvCode codes[] = {{3, 2, {05, 07}}, {4, 2, {015, 017}}, {5, 2, {023, 035}}};
    static const char *const patterns[] = {"1/1", "10/11", "101/110", "1011/1100"};
    const unsigned code = settings_choice(settings, "code.generators");
    const unsigned rate = settings_choice(settings, "code.rate");
    if (code > 0 && rate > 0) {
        return settings_refuse(settings, "code.rate", error, "only the code 5,7 is punctured");
    }
    const size_t steps = steps_to_fill(patterns[rate], self->sent_bits);
    self->convolutional = codes[code];
    self->frame_bits = steps - (self->convolutional.constraint_length - 1);
    self->word_bits = conv_code_bits(&self->convolutional, self->frame_bits);
    uint32_t *kept = ARENA_NEW(arena, uint32_t, self->word_bits);
    if (!arena_ok(arena, error)) {
        return false;
    }
    puncture_order(patterns[rate], steps, kept);
    interleaver_random(self->order, self->sent_bits,
                       settings_unsigned(settings, "interleaver.seed"));
    order_chain(kept, self->order, self->sent_bits);
    return true;
}

bool pc_code_read(PcCode *self, Arena *arena, const Settings *settings, size_t symbol_bits,
                  Error *error) {
    const size_t size = settings_unsigned(settings, "interleaver.size");
    *self = (PcCode){.type = (PcCodeType)settings_choice(settings, "code.type"),
                     .frame_bits = size,
                     .word_bits = size,
                     .sent_bits = size};
    if (!check_size(self, settings, symbol_bits, error)) {
        return false;
    }
    self->order = ARENA_NEW(arena, uint32_t, size);
    if (!arena_ok(arena, error)) {
        return false;
    }
    if (self->type == PC_CONVOLUTIONAL) {
        return prepare_convolutional(self, arena, settings, error);
    }
    if (settings_choice(settings, "code.rate") > 0) {
        return settings_refuse(settings, "code.rate", error, "needs code.type = convolutional");
    }
    interleaver_block(self->order, 1, size);
    if (self->type == PC_REED_SOLOMON) {
        self->frame_bits = size / RS_WORD_BITS * RS_DATA_BITS;
        self->reed_solomon = reed_solomon_create(arena, error);
    }
    return arena_ok(arena, error);
}

void pc_code_encode(const PcCode *self, const uint8_t *bits, uint8_t *word, uint8_t *sent) {
    switch (self->type) {
    case PC_CONVOLUTIONAL:
        conv_encode(&self->convolutional, bits, self->frame_bits, word);
        order_gather_bits(self->order, self->sent_bits, word, sent);
        break;
    case PC_REED_SOLOMON:
        reed_solomon_encode(self->reed_solomon, bits, self->sent_bits / RS_WORD_BITS, sent);
        break;
    case PC_UNCODED:
        memcpy(sent, bits, self->sent_bits);
        break;
    }
}
