// The code, if there is one; the constellation; pilots; the pulse.
#include <string.h>

#include "waveform/linear/shaper.h"

typedef struct Modulator {
    const LinearFormat *format;
    WordCode *code;
    Pulse *pulse;
    uint8_t *bits;
    cf32 *symbols;
} Modulator;

static void *create(Arena *arena, const void *shared, Error *error) {
    const LinearFormat *format = shared;
    Modulator *self = ARENA_NEW(arena, Modulator, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (Modulator){.format = format,
                        .code = format->code->copy(format->code, arena, 0, error),
                        .pulse = pulse_create(arena, format->roll_off, error),
                        .bits = ARENA_NEW(arena, uint8_t, linear_padded_bits(format)),
                        .symbols = ARENA_NEW(arena, cf32, format->symbols)};
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    Random random = {0};
    for (size_t bit = linear_code_bits(format); bit < linear_padded_bits(format); bit++) {
        self->bits[bit] = (uint8_t)(random_next(&random) >> 63);
    }
    return self;
}

static void encode(void *state, const uint8_t *frame, uint8_t *code_bits) {
    Modulator *self = state;
    WordCode *code = self->code;
    for (size_t word = 0; word < self->format->words; word++) {
        code->encode(code, frame + word * code->data_bits, code_bits + word * code->code_bits);
    }
}

static void send_bits(Modulator *self, cf32 *out) {
    const LinearFormat *format = self->format;
    Random random = {LINEAR_PILOT_SEED};
    const uint8_t *bits = self->bits;
    for (size_t place = 0; place < format->symbols; place++) {
        if (place % LINEAR_PILOT_PERIOD == 0) {
            self->symbols[place] = linear_next_pilot(&random);
        } else {
            self->symbols[place] = constellation_map(format->constellation, bits);
            bits += format->constellation.bits;
        }
    }
    linear_shape(format, self->pulse, self->symbols, out);
}

static void modulate(void *state, const SlotPlan *plan, const uint8_t *const *frames, cf32 *out) {
    Modulator *self = state;
    (void)plan;
    encode(self, frames[0], self->bits);
    send_bits(self, out);
}

static void modulate_code_bits(void *state, const SlotPlan *plan, const uint8_t *const *words,
                               cf32 *out) {
    Modulator *self = state;
    (void)plan;
    memcpy(self->bits, words[0], linear_code_bits(self->format));
    send_bits(self, out);
}

static bool shortcut(void *state, const SlotPlan *plan, const uint8_t *const *frames,
                     float noise_power, Gaussian *noise, SoftFrame *const *soft) {
    Modulator *self = state;
    const Constellation constellation = self->format->constellation;
    const size_t count = self->format->data_symbols;
    const float snr = 2.0f / noise_power;
    (void)plan;
    encode(self, frames[0], self->bits);
    for (size_t i = 0; i < count; i++) {
        self->symbols[i] = constellation_map(constellation, self->bits + i * constellation.bits);
    }
    gaussian_add_complex(noise, self->symbols, count, 1.0f / snr);
    for (size_t i = 0; i < count; i++) {
        constellation_llrs(constellation, (Observation){snr * self->symbols[i], snr},
                           (float *)soft[0] + i * constellation.bits);
    }
    return true;
}

const ModulatorOperations linear_modulator_operations = {
    .create = create,
    .modulate = modulate,
    .encode = encode,
    .modulate_code_bits = modulate_code_bits,
    .shortcut = shortcut,
};
