// The layout of an SCCPM slot. docs/sccpm.md gives the air format.
//
//   data | closing                                     without pilots
//   block | data | block | ... | block | closing       with them
//
// A block is a forcing run, H zeros and the pilot symbols; the closing is a forcing run and H
// zeros, or one more to make the count even. A forcing run brings the sum of all symbols to
// `rest_phase`.
#pragma once

#include "fec/conv/trellis.h"
#include "waveform/sccpm/modulation.h"

// Each place in a slot has a role: a known symbol, or one of these.
enum {
    CPM_DATA = CPM_MAX_SYMBOLS,
    CPM_FORCING,
};

typedef struct CpmLayout {
    CpmModulation modulation;
    Trellis code;
    bool bit_wise; // the interleaver
    size_t frame_bits;
    size_t code_steps;
    size_t data_symbols, slot_symbols;
    unsigned rest_phase; // the θ in which a slot ends at carrier phase 0
    uint8_t *roles;
    size_t pilot_blocks, pilot_symbols;
    size_t *pilot_starts; // the place of each block's first pilot symbol
} CpmLayout;

extern const KeySpec cpm_layout_keys[];

bool cpm_layout_read(CpmLayout *self, Arena *arena, const Settings *settings, Error *error);

static inline bool cpm_is_coded(const CpmLayout *self) {
    return self->code.states > 1;
}

static inline size_t cpm_slot_samples(const CpmLayout *self) {
    return self->slot_symbols * self->modulation.samples;
}

// Puts the forcing and known symbols around `data`.
void cpm_fill_slot(const CpmLayout *self, const uint8_t *data, uint8_t *slot);
