// MSK as offset chips: even chips are real and odd ones imaginary, each under a half-sine pulse
// four samples long. So sample 2·i is chip i, and the next is (chip i + chip i + 1)/√2.
//
// At two samples a chip that leaves 1.1% of the power beyond ±0.4 of the sample rate. So where the
// phase turns back, its corner is rounded, as in GMSK. The receiver ignores this, for 0.01 dB.
#include <string.h>

#include "waveform/dscdma/msk/format.h"

#define ROUNDING 0.04f // of each neighbour, in a chip's sample

typedef struct Modulator {
    const DmFormat *format;
    QcEncoder *encoder;
    uint8_t *sent;
    int8_t *signs;
    float *llrs;
    int16_t *whole_llrs;
} Modulator;

static void *create(Arena *arena, const void *shared, Error *error) {
    const DmFormat *format = shared;
    Modulator *self = ARENA_NEW(arena, Modulator, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (Modulator){.format = format,
                        .encoder = qc_encoder_create(arena, &format->code, error),
                        .sent = ARENA_NEW(arena, uint8_t, format->code.sent_bits),
                        .signs = ARENA_NEW(arena, int8_t, dm_sign_count(format) + 1),
                        .llrs = ARENA_NEW(arena, float, format->code.sent_bits),
                        .whole_llrs = ARENA_NEW(arena, int16_t, format->code.sent_bits)};
    return arena_ok(arena, error) ? self : NULL;
}

static void spread(Modulator *self, const uint8_t *sent) {
    const DmFormat *format = self->format;
    size_t bit = 0;
    for (size_t run = 0; run + 1 < format->groups; run++) {
        int8_t *signs = self->signs + run * format->period_chips + DM_PILOT_CHIPS;
        for (size_t i = 0; i < format->run_chips; i++) {
            signs[i] = (int8_t)(signs[i] * (1 - 2 * sent[bit]));
            bit = bit + 1 < format->code.sent_bits ? bit + 1 : 0;
        }
    }
}

// The sample at a chip, as if that were real.
static cf32 chip_sample(float sign, int neighbours) {
    const float at_corner = sqrtf(1.0f - 4.0f * ROUNDING * ROUNDING);
    const float shrinkage = 0.25f * (1.0f - at_corner) * (float)(neighbours * neighbours);
    return make_complex(sign * (1.0f - shrinkage), ROUNDING * (float)neighbours);
}

static void modulate_code_bits(void *modulator, const SlotPlan *plan, const uint8_t *const *words,
                               cf32 *out) {
    Modulator *self = modulator;
    const size_t chips = self->format->chips;
    dm_scrambling_signs(self->format, plan->sequence, self->signs);
    spread(self, words[0]);
    self->signs[chips] = 1; // what follows starts at phase 0
    const float half = (float)M_SQRT1_2;
    for (size_t i = 0; i < chips; i += 2) {
        const float real = self->signs[i];
        const float imaginary = self->signs[i + 1];
        const cf32 odd = chip_sample(imaginary, self->signs[i] + self->signs[i + 2]);
        out[2 * i] = chip_sample(real, i > 0 ? self->signs[i - 1] + self->signs[i + 1] : 0);
        out[2 * i + 1] = make_complex(half * real, half * imaginary);
        out[2 * i + 2] = make_complex(cimagf(odd), crealf(odd));
        out[2 * i + 3] = make_complex(half * (float)self->signs[i + 2], half * imaginary);
    }
}

static void modulate(void *modulator, const SlotPlan *plan, const uint8_t *const *frames,
                     cf32 *out) {
    Modulator *self = modulator;
    const uint8_t *word = self->sent;
    qc_encode(self->encoder, frames[0], plan->redundancy, self->sent);
    modulate_code_bits(self, plan, &word, out);
}

static void encode(void *modulator, const uint8_t *frame, uint8_t *code_bits) {
    Modulator *self = modulator;
    qc_encode(self->encoder, frame, 0, self->sent);
    memcpy(code_bits, self->sent, self->format->code.sent_bits);
}

// The chips are orthogonal, so each adds an LLR of mean 4·Ec/N0 and twice that variance.
static bool shortcut(void *modulator, const SlotPlan *plan, const uint8_t *const *frames,
                     float noise_power, Gaussian *noise, SoftFrame *const *soft) {
    Modulator *self = modulator;
    const DmFormat *format = self->format;
    const size_t bits = format->code.sent_bits;
    const size_t least_chips = dm_data_chips(format) / bits;
    const size_t longer_bits = dm_data_chips(format) % bits;
    qc_encode(self->encoder, frames[0], plan->redundancy, self->sent);
    memset(self->llrs, 0, bits * sizeof *self->llrs);
    gaussian_add(noise, self->llrs, bits, 1.0f);
    for (size_t bit = 0; bit < bits; bit++) {
        const float chips = (float)(least_chips + (bit < longer_bits));
        const float mean = 4.0f * DM_CHIP_ENERGY * chips / noise_power;
        self->llrs[bit] = (self->sent[bit] ? -mean : mean) + sqrtf(2.0f * mean) * self->llrs[bit];
    }
    dm_fill_soft_frame(format, self->llrs, self->whole_llrs, plan->redundancy, soft[0]);
    return true;
}

const ModulatorOperations dm_modulator_operations = {
    .create = create,
    .modulate = modulate,
    .encode = encode,
    .modulate_code_bits = modulate_code_bits,
    .shortcut = shortcut,
};
