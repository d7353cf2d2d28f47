// The transmitter: each group's frames are encoded, mapped and spread, and OFDM carries the chips.
#include "waveform/mccdma/code.h"
#include "waveform/mccdma/mccdma.h"
#include "waveform/mccdma/ofdm.h"
#include "waveform/mccdma/spread_kernel.h"

typedef struct McModulator {
    McOfdmBuffers buffers;
    McChip chips[MC_SUBCARRIERS];
    const McFormat *format;
    McEncoder *encoder;
} McModulator;

static void *create(Arena *arena, const void *format, Error *error) {
    McModulator *self = ARENA_NEW(arena, McModulator, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->format = format;
    self->encoder = mc_encoder_create(arena, format, error);
    return self->encoder ? self : NULL;
}

typedef const uint32_t *GroupCoder(McEncoder *encoder, const uint8_t *const bits[MC_MAX_LENGTH]);

static void send_slot(McModulator *self, const SlotPlan *plan, const uint8_t *const *frames,
                      GroupCoder *code_group, cf32 *out) {
    const McFormat *format = self->format;
    for (unsigned group = 0; group < format->groups; group++) {
        const UserRange codes = mc_codes(format, group, plan->active);
        const uint8_t *by_code[MC_MAX_LENGTH] = {0};
        float amplitudes[MC_MAX_LENGTH] = {0};
        for (unsigned code = codes.first; users_include(codes, code); code++) {
            by_code[code] = frames[mc_user(format, group, code) - plan->active.first];
            amplitudes[code] = mc_amplitude(format, plan->active.count);
        }
        const uint32_t *sent = code_group(self->encoder, by_code);
        SIMD_SELECT(mc_spread)
        (format, sent, amplitudes, self->chips + group * mc_group_chips(format));
    }
    mc_ofdm_interleave(&self->buffers, plan->sequence);
    mc_ofdm_modulate(format->ofdm, &self->buffers, self->chips, out);
}

static void modulate(void *instance, const SlotPlan *plan, const uint8_t *const *frames,
                     cf32 *out) {
    send_slot(instance, plan, frames, mc_encoder_run, out);
}

static void encode(void *instance, const uint8_t *frame, uint8_t *code_bits) {
    McModulator *self = instance;
    const uint32_t *sent = mc_encoder_run(self->encoder, (const uint8_t *[MC_MAX_LENGTH]){frame});
    for (size_t i = 0, count = self->format->sent_bits; i < count; i++) {
        code_bits[i] = (uint8_t)sent[i];
    }
}

static void modulate_code_bits(void *instance, const SlotPlan *plan, const uint8_t *const *words,
                               cf32 *out) {
    send_slot(instance, plan, words, mc_encoder_join, out);
}

const ModulatorOperations mc_modulator_operations = {
    .create = create,
    .modulate = modulate,
    .encode = encode,
    .modulate_code_bits = modulate_code_bits,
};
