// The sent bits are cut into one plane for each bit of a value's Gray label, the sign's first. So
// the code's data bits get the most reliable places.
#include <string.h>

#include "dsp/samples.h"
#include "waveform/mccdma/dft/dft.h"
#include "waveform/mccdma/dft/format.h"

typedef struct Modulator {
    DftBlock block;
    const DftFormat *format;
    QcEncoder *encoder;
    uint8_t *sent;
} Modulator;

static void *create(Arena *arena, const void *format, Error *error) {
    Modulator *self = ARENA_NEW(arena, Modulator, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->format = format;
    self->encoder = qc_encoder_create(arena, &self->format->code, error);
    self->sent = ARENA_NEW(arena, uint8_t, self->format->code.sent_bits);
    return arena_ok(arena, error) ? self : NULL;
}

// Appends a Gray label's next bit to the number of each level, counted from the highest.
static void add_plane(uint8_t *restrict levels, const uint8_t *restrict plane, size_t count) {
    for (size_t i = 0; i < count; i++) {
        levels[i] = (uint8_t)(2 * levels[i] + (plane[i] ^ (levels[i] & 1)));
    }
}

static void map_run(const DftFormat *format, const uint8_t *restrict levels,
                    float *restrict values) {
    const float step = 2.0f / format->level_scale;
    const float highest = (float)((1u << format->value_bits) - 1) / format->level_scale;
    for (size_t i = 0; i < DFT_RUN_VALUES; i++) {
        values[i] = highest - step * (float)levels[i];
    }
}

static void add_guards(cf32 *body, size_t length, size_t guard) {
    memcpy(body - guard, body + length - guard, guard * sizeof *body);
    memcpy(body + length, body, guard * sizeof *body);
}

static void send_block(Modulator *self, size_t block, Random *pilots, cf32 *out) {
    const DftFormat *format = self->format;
    for (size_t run = 0; run < DFT_RUNS; run++) {
        cf32 *symbols = self->block.symbols + run * DFT_PILOT_SPACING;
        symbols[0] = dft_next_pilot(pilots);
        map_run(format, self->sent + dft_run_place(format, block, run), (float *)(symbols + 1));
    }
    dft_spread_block(format, &self->block);
    samples_scale_and_limit(self->block.samples, out, DFT_FFT_SIZE,
                            format->drive / (format->crest * DFT_SYMBOLS));
    samples_mix(out, out, DFT_FFT_SIZE, &(Mixing){.gain = format->crest});
    add_guards(out, DFT_FFT_SIZE, DFT_GUARD);
}

// Uses up self->sent.
static void send_slot(Modulator *self, const SlotPlan *plan, cf32 *out) {
    const DftFormat *format = self->format;
    for (size_t plane = 1; plane < format->value_bits; plane++) {
        add_plane(self->sent, self->sent + plane * format->values, format->values);
    }
    Random pilots = dft_pilot_generator(plan->sequence);
    for (size_t i = 0; i < format->soundings; i++) {
        cf32 *body = out + format->sounding_starts[i];
        const cf32 turn = dft_next_pilot(&pilots);
        for (size_t n = 0; n < DFT_SOUNDING_PERIOD; n++) {
            body[n] = turn * format->sounding[n];
        }
        add_guards(body, DFT_SOUNDING_PERIOD, DFT_SOUNDING_GUARD);
    }
    for (size_t block = 0; block < format->blocks; block++) {
        send_block(self, block, &pilots, out + format->block_starts[block]);
    }
}

static void modulate(void *modulator, const SlotPlan *plan, const uint8_t *const *frames,
                     cf32 *out) {
    Modulator *self = modulator;
    qc_encode(self->encoder, frames[0], plan->redundancy, self->sent);
    send_slot(self, plan, out);
}

static void encode(void *modulator, const uint8_t *frame, uint8_t *code_bits) {
    Modulator *self = modulator;
    qc_encode(self->encoder, frame, 0, self->sent);
    memcpy(code_bits, self->sent, self->format->code.sent_bits);
}

static void modulate_code_bits(void *modulator, const SlotPlan *plan, const uint8_t *const *words,
                               cf32 *out) {
    Modulator *self = modulator;
    memcpy(self->sent, words[0], self->format->code.sent_bits);
    send_slot(self, plan, out);
}

const ModulatorOperations dft_modulator_operations = {
    .create = create,
    .modulate = modulate,
    .encode = encode,
    .modulate_code_bits = modulate_code_bits,
};
