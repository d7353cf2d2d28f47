// A synchronous DS-CDMA downlink. Users k with symbols x_k and Gold codes c_k share one pilot of
// gain P and signs p: chip n of symbol s is a·(Σ x_k[s]·c_k[n] + √P·p[s]·c_pilot[n]), for a power
// of 1.
#include <string.h>

#include "waveform/dscdma/parts.h"
#include "waveform/dscdma/soft_frame.h"
#include "waveform/dscdma/spreader.h"

typedef struct Modulator {
    const DsFormat *format;
    DsEncoder encoder;
    DsSpreader *spreader;
    float *signs;
    cf32 *symbols, *chips;
} Modulator;

static void *create(Arena *arena, const void *shared, Error *error) {
    const DsFormat *format = shared;
    Modulator *self = ARENA_NEW(arena, Modulator, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (Modulator){
        .format = format,
        .encoder = ds_encoder_make(arena, &format->code),
        .spreader = ds_spreader_create(arena, format, error),
        .signs = ARENA_NEW(arena, float, format->symbols),
        .symbols = ARENA_NEW(arena, cf32, format->symbols),
        .chips = ARENA_NEW(arena, cf32, format->symbols * format->chips + 1),
    };
    return arena_ok(arena, error) ? self : NULL;
}

static void make_symbols(const Modulator *self, const uint8_t *bits, cf32 *symbols) {
    ds_map(&self->format->mapper, ds_encode(&self->encoder, bits), self->format->symbols, symbols);
}

static void add_user(Modulator *self, const SlotPlan *plan, unsigned user, const uint8_t *word) {
    const DsFormat *format = self->format;
    ds_map(&format->mapper, word, format->symbols, self->symbols);
    ds_spreader_add(self->spreader, user, sqrtf(ds_user_power(format, plan->active.count)),
                    self->symbols, self->chips);
}

static void send_with_pilot(Modulator *self, const SlotPlan *plan, cf32 *out) {
    const DsFormat *format = self->format;
    const float amplitude = sqrtf(ds_user_power(format, plan->active.count));
    ds_pilot_signs(format, plan, self->signs);
    for (size_t s = 0; s < format->symbols; s++) {
        self->symbols[s] = self->signs[s];
    }
    ds_spreader_add(self->spreader, ds_pilot_code(format, plan),
                    amplitude * sqrtf(format->pilot_gain), self->symbols, self->chips);
    ds_spreader_send(self->spreader, self->chips, out);
}

static void modulate(void *instance, const SlotPlan *plan, const uint8_t *const *frames,
                     cf32 *out) {
    Modulator *self = instance;
    for (unsigned i = 0; i < plan->active.count; i++) {
        add_user(self, plan, plan->active.first + i, ds_encode(&self->encoder, frames[i]));
    }
    send_with_pilot(self, plan, out);
}

static void encode(void *instance, const uint8_t *frame, uint8_t *code_bits) {
    Modulator *self = instance;
    memcpy(code_bits, ds_encode(&self->encoder, frame), self->format->code.sent_bits);
}

static void modulate_code_bits(void *instance, const SlotPlan *plan, const uint8_t *const *words,
                               cf32 *out) {
    for (unsigned i = 0; i < plan->active.count; i++) {
        add_user(instance, plan, plan->active.first + i, words[i]);
    }
    send_with_pilot(instance, plan, out);
}

// A lone user's despread symbols hold white noise, and the pilot times the codes' correlation.
static bool shortcut(void *instance, const SlotPlan *plan, const uint8_t *const *frames,
                     float noise_power, Gaussian *noise, SoftFrame *const *soft) {
    if (plan->active.count > 1) {
        return false;
    }
    Modulator *self = instance;
    const DsFormat *format = self->format;
    DsSoftFrame *frame = (DsSoftFrame *)soft[0];
    const float leak = -sqrtf(format->pilot_gain) / (float)format->chips;
    const float symbol_noise = ds_symbol_noise(format, 1, noise_power);
    make_symbols(self, frames[0], frame->sums);
    ds_pilot_signs(format, plan, self->signs);
    for (size_t s = 0; s < format->symbols; s++) {
        frame->sums[s] += leak * self->signs[s];
    }
    gaussian_add_complex(noise, frame->sums, format->symbols, symbol_noise);
    ds_soft_frame_set_noise(frame, symbol_noise, 0.0f);
    return true;
}

const ModulatorOperations ds_modulator_operations = {
    .create = create,
    .modulate = modulate,
    .encode = encode,
    .modulate_code_bits = modulate_code_bits,
    .shortcut = shortcut,
};
