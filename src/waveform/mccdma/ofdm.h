// Chips to samples and back: the subcarrier interleaver, the pilots, the FFT and the guard.
//
// Half of the guard is sent before a symbol and half after it. A window of offset 0 is therefore in
// the middle of the guard, and sees paths from -guard/2 to guard/2 without interference.
#pragma once

#include "waveform/mccdma/ofdm_kernel.h"

enum {
    MC_WINDOW_STEP = 4 // offsets that are multiples of this save a copy
};

// What the FFT makes of a chip of amplitude 1.
#define MC_CHIP_GAIN (MC_FFT_SIZE / sqrtf(MC_SUBCARRIERS))

// The channel at each pilot symbol and place in the band.
typedef struct McPilots {
    cf32 at[MC_PILOT_SYMBOLS][MC_BAND];
} McPilots;

// What one modulator or one demodulator works in. It starts zeroed, and a modulator's bins outside
// the band stay so.
typedef struct McOfdmBuffers {
    _Alignas(ARENA_ALIGNMENT) McSpectrum spectra[MC_RUN_SYMBOLS];
    uint32_t subcarrier_of_chip[MC_SUBCARRIERS];
    uint32_t chip_of_subcarrier[MC_SUBCARRIERS];
} McOfdmBuffers;

// The FFT plans and the pilots, which threads share.
const McOfdm *mc_ofdm_create(Arena *arena, const McFormat *format, Error *error);

// Draws a slot's subcarrier interleaver.
void mc_ofdm_interleave(McOfdmBuffers *buffers, uint32_t sequence);

// Writes a slot from MC_SUBCARRIERS chips. A chip of 1 has the power 1 in each sample.
void mc_ofdm_modulate(const McOfdm *self, McOfdmBuffers *buffers, const McChip *chips, cf32 *out);

// The windows start `offset` samples late.
void mc_ofdm_demodulate(const McOfdm *self, McOfdmBuffers *buffers, const cf32 *slot, int offset,
                        McChip *chips);

// Equation (3): each received pilot over the one sent. The centre of the band is left empty.
void mc_ofdm_read_pilots(const McOfdm *self, const cf32 *slot, int offset, McPilots *pilots);
