// The transmitter of the paper's equation (1) and Figure 3: four code bits to a symbol, pilots
// between the symbols, and the users added at equal power.
#include <string.h>

#include "waveform/cdma4d/parts.h"
#include "waveform/cdma4d/soft_frame.h"

typedef struct Modulator {
    const C4Format *format;
    WordCode *code;
    uint8_t *sent; // one frame's code words, each padded to whole symbols
} Modulator;

static void *create(Arena *arena, const void *shared, Error *error) {
    const C4Format *format = shared;
    Modulator *self = ARENA_NEW(arena, Modulator, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (Modulator){
        .format = format,
        .code = format->code->copy(format->code, arena, 0, error),
        .sent = ARENA_NEW(arena, uint8_t, C4_DIMENSIONS * format->data_symbols),
    };
    return arena_ok(arena, error) ? self : NULL;
}

static uint8_t *sent_word(const Modulator *self, size_t word) {
    return self->sent + word * C4_DIMENSIONS * self->format->word_symbols;
}

static void encode_frame(Modulator *self, const uint8_t *bits) {
    for (size_t word = 0; word < self->format->words; word++) {
        self->code->encode(self->code, bits + word * self->code->data_bits, sent_word(self, word));
    }
}

static void add_user(Modulator *self, unsigned user, float amplitude, cf32 *out) {
    const C4Format *format = self->format;
    for (size_t pilot = 0; pilot < format->pilots; pilot++) {
        c4_add_symbol(format, user, C4_PILOT_LABEL, c4_pilot_sign(format, user, pilot) * amplitude,
                      format->pilot_places[pilot], out);
    }
    for (size_t symbol = 0; symbol < format->data_symbols; symbol++) {
        const uint8_t *bits = sent_word(self, symbol % format->words) + symbol / format->words;
        unsigned label = 0;
        for (unsigned k = 0; k < C4_DIMENSIONS; k++) {
            label |= (unsigned)bits[k * format->word_symbols] << k;
        }
        c4_add_symbol(format, user, label, amplitude, format->data_places[symbol], out);
    }
}

static void modulate(void *instance, const SlotPlan *plan, const uint8_t *const *frames,
                     cf32 *out) {
    Modulator *self = instance;
    memset(out, 0, self->format->symbols * self->format->symbol_samples * sizeof *out);
    for (unsigned i = 0; i < plan->active.count; i++) {
        if (frames[i]) {
            encode_frame(self, frames[i]);
            add_user(self, plan->active.first + i, c4_user_amplitude(plan), out);
        }
    }
}

static void encode(void *instance, const uint8_t *frame, uint8_t *code_bits) {
    Modulator *self = instance;
    const C4Format *format = self->format;
    encode_frame(self, frame);
    for (size_t symbol = 0; symbol < format->data_symbols; symbol++) {
        const uint8_t *word = sent_word(self, symbol % format->words);
        for (size_t bit = symbol / format->words; bit < format->code->code_bits;
             bit += format->word_symbols) {
            *code_bits++ = word[bit];
        }
    }
}

static void take_code_bits(Modulator *self, const uint8_t *code_bits) {
    const C4Format *format = self->format;
    for (size_t symbol = 0; symbol < format->data_symbols; symbol++) {
        uint8_t *word = sent_word(self, symbol % format->words);
        for (size_t bit = symbol / format->words; bit < format->code->code_bits;
             bit += format->word_symbols) {
            word[bit] = *code_bits++;
        }
    }
}

static void modulate_code_bits(void *instance, const SlotPlan *plan, const uint8_t *const *words,
                               cf32 *out) {
    Modulator *self = instance;
    memset(out, 0, self->format->symbols * self->format->symbol_samples * sizeof *out);
    for (unsigned i = 0; i < plan->active.count; i++) {
        take_code_bits(self, words[i]);
        add_user(self, plan->active.first + i, c4_user_amplitude(plan), out);
    }
}

// The twenty real waveforms are orthogonal, so each bit meets the noise as in BPSK.
static void add_white_noise(Modulator *self, const uint8_t *bits, float bit_snr, Gaussian *noise,
                            SoftFrame *frame) {
    const size_t code_bits = self->code->code_bits;
    encode_frame(self, bits);
    for (size_t word = 0; word < self->format->words; word++) {
        const uint8_t *restrict sent = sent_word(self, word);
        float *restrict llrs = c4_soft_word(self->format, frame, word);
        for (size_t bit = 0; bit < code_bits; bit++) {
            llrs[bit] = 4.0f * bit_snr * (float)(1 - 2 * sent[bit]);
        }
    }
    gaussian_add(noise, c4_soft_word(self->format, frame, 0), self->format->words * code_bits,
                 sqrtf(8.0f * bit_snr));
}

static float dimension_snr(const Modulator *self, unsigned users, float noise_power) {
    return (float)self->format->symbol_samples / (float)(C4_DIMENSIONS * users) /
           fmaxf(noise_power, 1e-6f);
}

static bool shortcut(void *instance, const SlotPlan *plan, const uint8_t *const *frames,
                     float noise_power, Gaussian *noise, SoftFrame *const *soft) {
    Modulator *self = instance;
    for (unsigned i = 0; i < plan->wanted.count; i++) {
        add_white_noise(self, frames[plan->wanted.first + i - plan->active.first],
                        dimension_snr(self, plan->active.count, noise_power), noise, soft[i]);
    }
    return true;
}

const ModulatorOperations c4_modulator_operations = {
    .create = create,
    .modulate = modulate,
    .encode = encode,
    .modulate_code_bits = modulate_code_bits,
    .shortcut = shortcut,
};
