// The serial concatenation: outer code, interleaver and mapping, forcing symbols and pilots, CPM.
#include "waveform/sccpm/modulator.h"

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

static void modulate(void *state, const SlotPlan *plan, const uint8_t *const *frames, cf32 *out) {
    CpmModulator *self = state;
    const CpmLayout *layout = &self->format->layout;
    (void)plan;
    trellis_encode(&layout->code, frames[0], layout->frame_bits, self->labels);
    cpm_map(&self->format->mapper, self->labels, self->data);
    cpm_fill_slot(layout, self->data, self->symbols);
    cpm_modulate(&layout->modulation, self->symbols, layout->slot_symbols, out);
}

const ModulatorOperations cpm_modulator_operations = {.create = create, .modulate = modulate};
