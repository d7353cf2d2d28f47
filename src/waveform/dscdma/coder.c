#include "waveform/dscdma/coder.h"

#include <string.h>

#include "fec/bit_order.h"
#include "fec/interleaver.h"
#include "fec/puncture.h"

typedef enum CodeType {
    CODE_TURBO,
    CODE_CONVOLUTIONAL,
    CODE_NONE,
} CodeType;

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
     .help = "Factor on the turbo decoders' extrinsic values, in steps of 1/32; 0.7 is best."},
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
static void place_parities(DsCoder *self, bool first) {
    for (uint32_t *symbol = self->order; symbol + 3 <= self->order + self->sent_bits; symbol += 3) {
        const uint32_t places[] = {symbol[0], symbol[1], symbol[2]};
        for (size_t i = 0, next_data = first; i < 3; i++) {
            const bool is_parity = places[i] % TURBO_OUTPUTS != 0;
            symbol[is_parity ? 2 * !first : next_data++] = places[i];
        }
    }
}

// Whole 8-PSK symbols move, so that each bit keeps its place in the label.
static bool interleave(DsCoder *self, Arena *arena, const Settings *settings, unsigned symbol_bits,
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

static bool create_turbo(DsCoder *self, Arena *arena, const Settings *settings,
                         unsigned symbol_bits, size_t max_frames, Error *error) {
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
    const TurboSetup setup = {.steps = length,
                              .interleaver = interleaver,
                              .order = self->order,
                              .sent_bits = self->sent_bits,
                              .max_frames = max_frames,
                              .extrinsic_scale =
                                  settings_real(settings, "decoder.extrinsic_scale")};
    self->turbo = turbo_create(arena, &setup, error);
    return self->turbo != NULL;
}

static bool create_convolutional(DsCoder *self, Arena *arena, const Settings *settings,
                                 unsigned symbol_bits, Error *error) {
    const size_t length = settings_unsigned(settings, "code.length");
    self->code = &rates[settings_choice(settings, "code.rate")].code;
    if (self->code->outputs == 0) {
        return settings_refuse(settings, "code.rate", error,
                               "code.type = convolutional has rates 1/2, 1/3 and 1/4");
    }
    self->frame_bits = length + 1 - self->code->constraint_length;
    self->sent_bits = puncture_order("1", length * self->code->outputs, self->order);
    if (!interleave(self, arena, settings, symbol_bits, error)) {
        return false;
    }
    self->viterbi =
        viterbi_create(arena, self->code, self->frame_bits, self->order, self->sent_bits, error);
    return self->viterbi != NULL;
}

DsCoder *ds_coder_create(Arena *arena, const Settings *settings, unsigned symbol_bits,
                         size_t max_frames, Error *error) {
    const size_t length = settings_unsigned(settings, "code.length");
    DsCoder *self = ARENA_NEW(arena, DsCoder, 1);
    const DsCoder made = {.order = ARENA_NEW(arena, uint32_t, length * TURBO_OUTPUTS),
                          .word = ARENA_NEW(arena, uint8_t, length * TURBO_OUTPUTS),
                          .sent = ARENA_NEW(arena, uint8_t, length * TURBO_OUTPUTS)};
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = made;
    switch ((CodeType)settings_choice(settings, "code.type")) {
    case CODE_TURBO:
        return create_turbo(self, arena, settings, symbol_bits, max_frames, error) ? self : NULL;
    case CODE_CONVOLUTIONAL:
        return create_convolutional(self, arena, settings, symbol_bits, error) ? self : NULL;
    default:
        self->frame_bits = self->sent_bits = puncture_order("1", length, self->order);
        return interleave(self, arena, settings, symbol_bits, error) ? self : NULL;
    }
}

const uint8_t *ds_coder_encode(DsCoder *self, const uint8_t *bits) {
    if (self->turbo) {
        turbo_encode(self->turbo, bits, self->sent);
        return self->sent;
    }
    if (self->viterbi) {
        conv_encode(self->code, bits, self->frame_bits, self->word);
    }
    order_gather_bits(self->order, self->sent_bits, self->viterbi ? self->word : bits, self->sent);
    return self->sent;
}

void ds_coder_decode(DsCoder *self, const int16_t *soft, const DecodePass *pass) {
    if (self->turbo) {
        turbo_iterate(self->turbo, &(TurboPass){.iteration = pass->iteration,
                                                .frames = pass->frames,
                                                .skip = pass->settled,
                                                .soft = pass->iteration == 0 ? soft : NULL,
                                                .bits = pass->bits});
    } else if (self->viterbi) {
        viterbi_decode(self->viterbi, soft, pass->frames, pass->settled, pass->bits);
    } else {
        for (size_t first = 0; first < pass->frames * self->sent_bits; first += self->sent_bits) {
            for (size_t i = 0; i < self->sent_bits; i++) {
                pass->bits[first + self->order[i]] = soft[first + i] < 0;
            }
        }
    }
}
