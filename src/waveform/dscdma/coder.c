// Encoding, puncturing and block interleaving, as in Kühn's Tables I and II. The last two make one
// table: sent[i] = word[order[i]].
#include "waveform/dscdma/coder.h"

#include <string.h>

#include "fec/bit_order.h"
#include "fec/interleaver.h"
#include "fec/puncture.h"

typedef enum TurboInterleaver {
    TURBO_BLOCK,
    TURBO_QPP,
    TURBO_S_RANDOM,
} TurboInterleaver;

enum {
    S_RANDOM_SEED = 1
};

// clang-format off
const KeySpec ds_coder_keys[] = {
    {.name = "code.type", .type = KEY_CHOICE, .fallback = "turbo",
     .choices = "turbo|convolutional|none", .on_air = true,
     .help = "Two 16-state encoders, one of constraint length 9, or no code."},
    {.name = "code.rate", .type = KEY_CHOICE, .fallback = "1/2", .choices = "2/3|1/2|1/3|1/4|1/5",
     .on_air = true, .help = "Code rate. A convolutional code has 1/2, 1/3 or 1/4."},
    {.name = "code.length", .type = KEY_INTEGER, .fallback = "400", .min = 48, .max = 32768,
     .on_air = true,
     .help = "Bits of a frame and its tail, which is 4 (turbo) or 8 (convolutional)."},
    {.name = "turbo.interleaver", .type = KEY_CHOICE, .fallback = "block",
     .choices = "block|qpp|s-random", .on_air = true, .help = "Between the two encoders."},
    {.name = "turbo.rows", .type = KEY_INTEGER, .fallback = "20", .min = 1, .max = 4096,
     .on_air = true, .help = "Rows of the block interleaver; they must divide code.length."},
    {.name = "turbo.linear", .type = KEY_INTEGER, .fallback = "151", .min = 1, .max = 32767,
     .on_air = true, .help = "a of the QPP interleaver, (a*j + b*j^2) mod code.length."},
    {.name = "turbo.quadratic", .type = KEY_INTEGER, .fallback = "40", .min = 0, .max = 32767,
     .on_air = true, .help = "b of the QPP interleaver."},
    {.name = "turbo.spread", .type = KEY_INTEGER, .fallback = "12", .min = 0, .max = 128,
     .on_air = true, .help = "S of the S-random interleaver; up to about sqrt(code.length / 2)."},
    {.name = "interleaver.rows", .type = KEY_INTEGER, .fallback = "10", .min = 1, .max = 4096,
     .on_air = true, .help = "Rows of the channel interleaver, which moves the bits of QPSK and "
                             "the symbols of 8-PSK; 1 for none."},
    {.name = "modulation.data_bits", .type = KEY_CHOICE, .fallback = "u1u2", .choices = "u1u2|u2u3",
     .on_air = true, .help = "The bits of an 8-PSK symbol that carry data, at rate 2/3."},
    {.name = "decoder.extrinsic_scale", .type = KEY_REAL, .fallback = "1", .min = 0.1, .max = 1,
     .help = "Factor on the turbo decoders' extrinsic LLRs, in steps of 1/32; 0.7 is best."},
    {0},
};
// clang-format on

// By the choices of code.rate.
static const struct {
    const char *turbo_pattern;
    ConvCode code;
} rates[] = {
    {TURBO_RATE_2_3, {0}},
    {TURBO_RATE_1_2, {9, 2, {0561, 0753}}},
    {TURBO_RATE_1_3, {9, 3, {0557, 0663, 0711}}},
    {TURBO_RATE_1_4, {9, 4, {0463, 0535, 0733, 0745}}},
    {TURBO_RATE_1_5, {0}},
};

// Each symbol gets two data bits and a parity bit, which goes first or last.
static void place_parities(DsCode *self, bool first) {
    for (uint32_t *symbol = self->order; symbol + 3 <= self->order + self->sent_bits; symbol += 3) {
        const uint32_t places[] = {symbol[0], symbol[1], symbol[2]};
        for (size_t i = 0, next_data = first; i < 3; i++) {
            const bool is_parity = places[i] % TURBO_OUTPUTS != 0;
            symbol[is_parity ? 2 * !first : next_data++] = places[i];
        }
    }
}

// Whole 8-PSK symbols move, so that each bit keeps its place in the label.
static bool interleave(DsCode *self, Arena *arena, const Settings *settings, unsigned symbol_bits,
                       Error *error) {
    const size_t length = settings_unsigned(settings, "code.length");
    const size_t rows = settings_unsigned(settings, "interleaver.rows");
    const size_t unit = symbol_bits == 2 ? 1 : symbol_bits;
    const size_t units = self->sent_bits / unit;
    if (self->sent_bits % symbol_bits) {
        return settings_refuse(settings, "modulation.alphabet", error,
                               "code.length = %zu makes %zu code bits, which do not fill symbols "
                               "of %u",
                               length, self->sent_bits, symbol_bits);
    }
    if (units % rows) {
        return settings_refuse(settings, "interleaver.rows", error,
                               "must divide the %zu %s that code.length = %zu makes", units,
                               unit == 1 ? "code bits" : "symbols", length);
    }
    uint32_t *order = ARENA_NEW(arena, uint32_t, self->sent_bits);
    if (!arena_ok(arena, error)) {
        return false;
    }
    interleaver_block(order, rows, units / rows);
    for (size_t i = self->sent_bits; i-- > 0;) {
        order[i] = self->order[order[i / unit] * unit + i % unit];
    }
    self->order = order;
    return true;
}

static bool fill_turbo_interleaver(Arena *arena, const Settings *settings, uint32_t *order,
                                   size_t length, Error *error) {
    const size_t rows = settings_unsigned(settings, "turbo.rows");
    switch ((TurboInterleaver)settings_choice(settings, "turbo.interleaver")) {
    case TURBO_QPP:
        return interleaver_qpp(arena, order, length, settings_unsigned(settings, "turbo.linear"),
                               settings_unsigned(settings, "turbo.quadratic"), error) ||
               error_prefix(error, "turbo.linear and turbo.quadratic do not suit code.length");
    case TURBO_S_RANDOM:
        return interleaver_s_random(arena, order, length,
                                    settings_unsigned(settings, "turbo.spread"), S_RANDOM_SEED,
                                    error) ||
               error_prefix(error, "turbo.spread does not suit code.length");
    default:
        interleaver_block(order, rows, length / rows);
        return length % rows == 0 || settings_refuse(settings, "turbo.rows", error,
                                                     "must divide code.length = %zu", length);
    }
}

static bool read_turbo(DsCode *self, Arena *arena, const Settings *settings, unsigned symbol_bits,
                       Error *error) {
    const size_t length = settings_unsigned(settings, "code.length");
    const char *pattern = rates[settings_choice(settings, "code.rate")].turbo_pattern;
    uint32_t *interleaver = ARENA_NEW(arena, uint32_t, length);
    if (!arena_ok(arena, error) ||
        !fill_turbo_interleaver(arena, settings, interleaver, length, error)) {
        return false;
    }
    self->frame_bits = length - TURBO_TAIL;
    self->sent_bits = puncture_order(pattern, length, self->order);
    if (symbol_bits == 3 && strcmp(pattern, TURBO_RATE_2_3) == 0) {
        place_parities(self, settings_choice(settings, "modulation.data_bits") == 1);
    }
    if (!interleave(self, arena, settings, symbol_bits, error)) {
        return false;
    }
    self->turbo =
        (TurboSetup){.steps = length,
                     .interleaver = interleaver,
                     .order = self->order,
                     .sent_bits = self->sent_bits,
                     .max_frames = DS_BATCH_FRAMES,
                     .extrinsic_scale = settings_real(settings, "decoder.extrinsic_scale")};
    return true;
}

static bool read_convolutional(DsCode *self, Arena *arena, const Settings *settings,
                               unsigned symbol_bits, Error *error) {
    const size_t length = settings_unsigned(settings, "code.length");
    self->convolutional = &rates[settings_choice(settings, "code.rate")].code;
    if (self->convolutional->outputs == 0) {
        return settings_refuse(settings, "code.rate", error,
                               "code.type = convolutional has rates 1/2, 1/3 and 1/4");
    }
    self->frame_bits = length + 1 - self->convolutional->constraint_length;
    self->sent_bits = puncture_order("1", length * self->convolutional->outputs, self->order);
    return interleave(self, arena, settings, symbol_bits, error);
}

bool ds_code_read(DsCode *self, Arena *arena, const Settings *settings, unsigned symbol_bits,
                  Error *error) {
    const size_t length = settings_unsigned(settings, "code.length");
    *self = (DsCode){.type = (DsCodeType)settings_choice(settings, "code.type"),
                     .steps = length,
                     .order = ARENA_NEW(arena, uint32_t, length * TURBO_OUTPUTS)};
    if (!arena_ok(arena, error)) {
        return false;
    }
    switch (self->type) {
    case DS_CODE_TURBO:
        return read_turbo(self, arena, settings, symbol_bits, error);
    case DS_CODE_CONVOLUTIONAL:
        return read_convolutional(self, arena, settings, symbol_bits, error);
    default:
        self->frame_bits = self->sent_bits = puncture_order("1", length, self->order);
        return interleave(self, arena, settings, symbol_bits, error);
    }
}

DsEncoder ds_encoder_make(Arena *arena, const DsCode *code) {
    return (DsEncoder){.code = code,
                       .word = ARENA_NEW(arena, uint8_t, code->steps * TURBO_OUTPUTS),
                       .sent = ARENA_NEW(arena, uint8_t, code->sent_bits)};
}

const uint8_t *ds_encode(const DsEncoder *self, const uint8_t *bits) {
    const DsCode *code = self->code;
    switch (code->type) {
    case DS_CODE_TURBO:
        turbo_setup_encode(&code->turbo, bits, self->word, self->sent);
        break;
    case DS_CODE_CONVOLUTIONAL:
        conv_encode(code->convolutional, bits, code->frame_bits, self->word);
        order_gather_bits(code->order, code->sent_bits, self->word, self->sent);
        break;
    default:
        order_gather_bits(code->order, code->sent_bits, bits, self->sent);
    }
    return self->sent;
}
