// Encodes, spreads, scrambles and shapes. Chip n of a symbol is Σ x_j·H[j][n] over the Hadamard
// sequences j, where r of the x_j are ±1 and the rest are 0 (Takizawa et al., eq. 3).
#include "waveform/pcss/modulator.h"

#include <string.h>

#include "dsp/pulse.h"
#include "waveform/pcss/format.h"
#include "waveform/pcss/soft_frame.h"

typedef struct PcModulator {
    const PcFormat *format;
    Pulse *pulse;
    uint8_t *word, *sent; // the stages, in order
    float *chips;
    cf32 *scrambled;
} PcModulator;

static void *create(Arena *arena, const void *shared, Error *error) {
    const PcFormat *format = shared;
    PcModulator *self = ARENA_NEW(arena, PcModulator, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (PcModulator){.format = format,
                          .pulse = pulse_create(arena, format->roll_off, error),
                          .word = ARENA_NEW(arena, uint8_t, format->code.word_bits),
                          .sent = ARENA_NEW(arena, uint8_t, format->code.sent_bits),
                          .chips = ARENA_NEW(arena, float, format->chips),
                          .scrambled = ARENA_NEW(arena, cf32, format->chips)};
    return arena_ok(arena, error) ? self : NULL;
}

static void make_chips(PcModulator *self, const uint8_t *bits, float *chips) {
    const PcFormat *format = self->format;
    pc_code_encode(&format->code, bits, self->word, self->sent);
    pc_spread(&format->alphabet, self->sent, format->symbols, chips);
}

static void send_chips(PcModulator *self, cf32 *out) {
    const PcFormat *format = self->format;
    for (size_t chip = 0; chip < format->chips; chip++) {
        self->scrambled[chip] = format->scrambler[chip] * self->chips[chip];
    }
    pulse_shape(self->pulse, self->scrambled, format->chips, out);
}

static void modulate(void *state, const SlotPlan *plan, const uint8_t *const *frames, cf32 *out) {
    PcModulator *self = state;
    (void)plan;
    make_chips(self, frames[0], self->chips);
    send_chips(self, out);
}

static void encode(void *state, const uint8_t *frame, uint8_t *code_bits) {
    PcModulator *self = state;
    pc_code_encode(&self->format->code, frame, self->word, code_bits);
}

static void modulate_code_bits(void *state, const SlotPlan *plan, const uint8_t *const *words,
                               cf32 *out) {
    PcModulator *self = state;
    (void)plan;
    memcpy(self->sent, words[0], self->format->code.sent_bits);
    pc_spread(&self->format->alphabet, self->sent, self->format->symbols, self->chips);
    send_chips(self, out);
}

static bool shortcut(void *state, const SlotPlan *plan, const uint8_t *const *frames,
                     float noise_power, Gaussian *noise, SoftFrame *const *soft) {
    PcModulator *self = state;
    PcSoftFrame *frame = (PcSoftFrame *)soft[0];
    const float variance = pc_chip_variance(self->format, noise_power);
    (void)plan;
    make_chips(self, frames[0], frame->chips);
    gaussian_add(noise, frame->chips, self->format->chips, sqrtf(variance));
    pc_soft_frame_set_noise(frame, variance);
    return true;
}

const ModulatorOperations pc_modulator_operations = {
    .create = create,
    .modulate = modulate,
    .encode = encode,
    .modulate_code_bits = modulate_code_bits,
    .shortcut = shortcut,
};
