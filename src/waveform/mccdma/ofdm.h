// Chips to samples and back: the subcarrier interleaver, the pilots, the FFT and the guard.
//
// Half of the guard is sent before a symbol and half after it. A window of offset 0 is therefore in
// the middle of the guard, and sees paths from -guard/2 to guard/2 without interference.
#pragma once

#include "waveform/mccdma/format.h"

enum {
    MC_WINDOW_STEP = 4 // offsets that are multiples of this save a copy
};

// What the FFT makes of a chip of amplitude 1.
#define MC_CHIP_GAIN (MC_FFT_SIZE / sqrtf(MC_SUBCARRIERS))

// The channel at each pilot symbol and place in the band.
typedef struct McPilots {
    cf32 at[MC_PILOT_SYMBOLS][MC_BAND];
} McPilots;

typedef struct McOfdm McOfdm;

McOfdm *mc_ofdm_create(Arena *arena, const McFormat *format, Error *error);

// Draws a slot's subcarrier interleaver. Returns each chip's subcarrier, until the next call.
const uint32_t *mc_ofdm_interleave(McOfdm *self, uint32_t sequence);

// Writes a slot from MC_SUBCARRIERS chips. A chip of 1 has the power 1 in each sample.
void mc_ofdm_modulate(McOfdm *self, const McChip *chips, cf32 *out);

// The windows start `offset` samples late.
void mc_ofdm_demodulate(McOfdm *self, const cf32 *slot, int offset, McChip *chips);

// Equation (3): each received pilot over the one sent. The centre of the band is left empty.
void mc_ofdm_read_pilots(McOfdm *self, const cf32 *slot, int offset, McPilots *pilots);
