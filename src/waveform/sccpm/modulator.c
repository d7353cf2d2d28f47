// The serial concatenation: outer code, interleaver and mapping, forcing symbols and pilots, CPM.
#include "waveform/sccpm/modulator.h"

#include <string.h>

#include "waveform/sccpm/format.h"

typedef struct CpmModulator {
    const CpmFormat *format;
    uint8_t *labels, *data, *symbols; // the stages, in order
} CpmModulator;

static void *create(Arena *arena, const void *shared, Error *error) {
    const CpmFormat *format = shared;
    CpmModulator *self = ARENA_NEW(arena, CpmModulator, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (CpmModulator){.format = format,
                           .labels = ARENA_NEW(arena, uint8_t, format->layout.code_steps),
                           .data = ARENA_NEW(arena, uint8_t, format->layout.data_symbols),
                           .symbols = ARENA_NEW(arena, uint8_t, format->layout.slot_symbols)};
    return arena_ok(arena, error) ? self : NULL;
}

static void send_labels(CpmModulator *self, cf32 *out) {
    const CpmLayout *layout = &self->format->layout;
    cpm_map(&self->format->mapper, self->labels, self->data);
    cpm_fill_slot(layout, self->data, self->symbols);
    cpm_modulate(&layout->modulation, self->symbols, layout->slot_symbols, out);
}

static void modulate(void *state, const SlotPlan *plan, const uint8_t *const *frames, cf32 *out) {
    CpmModulator *self = state;
    const CpmLayout *layout = &self->format->layout;
    (void)plan;
    trellis_encode(&layout->code, frames[0], layout->frame_bits, self->labels);
    send_labels(self, out);
}

static void encode(void *state, const uint8_t *frame, uint8_t *code_bits) {
    CpmModulator *self = state;
    const CpmLayout *layout = &self->format->layout;
    const CpmCodeBit *places = self->format->mapper.code_bits;
    uint8_t *labels = self->labels;
    trellis_encode(&layout->code, frame, layout->frame_bits, labels);
    for (size_t i = 0, count = self->format->mapper.code_bit_count; i < count; i++) {
        code_bits[i] = labels[places[i].step] >> places[i].bit & 1;
    }
}

static void modulate_code_bits(void *state, const SlotPlan *plan, const uint8_t *const *words,
                               cf32 *out) {
    CpmModulator *self = state;
    const CpmCodeBit *places = self->format->mapper.code_bits;
    const uint8_t *word = words[0];
    uint8_t *labels = self->labels;
    (void)plan;
    memset(labels, 0, self->format->layout.code_steps);
    for (size_t i = 0, count = self->format->mapper.code_bit_count; i < count; i++) {
        labels[places[i].step] |= (uint8_t)(word[i] << places[i].bit);
    }
    send_labels(self, out);
}

const ModulatorOperations cpm_modulator_operations = {
    .create = create,
    .modulate = modulate,
    .encode = encode,
    .modulate_code_bits = modulate_code_bits,
};
