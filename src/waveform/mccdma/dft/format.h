// A slot is data *blocks*, with *soundings* of the channel among them. A block's symbols form
// *runs*, each led by a pilot symbol.
#pragma once

#include "dsp/fft.h"
#include "dsp/random.h"
#include "fec/ldpc/qc_ldpc.h"

enum {
    DFT_FFT_SIZE = 512,
    DFT_SYMBOLS = 400, // in a block, and so its subcarriers
    DFT_GUARD = 8,     // cyclic samples on each side of a block
    DFT_BLOCK_SAMPLES = DFT_FFT_SIZE + 2 * DFT_GUARD,

    DFT_RUNS = 10, // in a block
    DFT_PILOT_SPACING = DFT_SYMBOLS / DFT_RUNS,
    DFT_RUN_SYMBOLS = DFT_PILOT_SPACING - 1,
    DFT_RUN_VALUES = 2 * DFT_RUN_SYMBOLS, // real and imaginary parts
    DFT_BLOCK_VALUES = DFT_RUNS * DFT_RUN_VALUES,

    DFT_SOUNDING_PERIOD = 128,
    DFT_SOUNDING_GUARD = 16, // on each side
    DFT_SOUNDING_SAMPLES = DFT_SOUNDING_PERIOD + 2 * DFT_SOUNDING_GUARD,

    DFT_MAX_BLOCKS = 256,
    DFT_MAX_SOUNDINGS = 16,
};

typedef struct DftFormat {
    QcCode code;
    unsigned value_bits; // in each of a symbol's two parts
    float level_scale;   // takes symbols of unit power to the levels ±1, ±3 ...
    size_t blocks, soundings, values, slot_samples;
    size_t block_starts[DFT_MAX_BLOCKS]; // in the slot, past the leading guard
    size_t sounding_starts[DFT_MAX_SOUNDINGS];
    cf32 *sounding; // one period

    // The blocks are multiplied by `drive` and limited to `crest`, which leaves a power of 1.
    float crest, drive;
    float clipped_gain; // of the symbols
    float distortion;   // the power that the limiter adds to a symbol, over the symbol's

    Fft *spread, *despread, *to_samples, *to_subcarriers;
} DftFormat;

// Where a run's values lie among the slot's. Neighbours there come from different blocks, so a fade
// is shared out over the code word.
static inline size_t dft_run_place(const DftFormat *self, size_t block, size_t run) {
    return (run * self->blocks + block) * DFT_RUN_VALUES;
}

// A slot's soundings, and then its pilot symbols, each take one draw of this generator.
static inline Random dft_pilot_generator(uint32_t sequence) {
    return (Random){random_derive(sequence, DFT_SYMBOLS)};
}

static inline cf32 dft_next_pilot(Random *generator) {
    static const float parts[2] = {(float)M_SQRT1_2, (float)-M_SQRT1_2};
    const uint64_t draw = random_next(generator);
    return make_complex(parts[draw >> 63], parts[draw >> 62 & 1]);
}

// Room for one block at each stage.
typedef struct DftBlock {
    _Alignas(ARENA_ALIGNMENT) cf32 symbols[DFT_SYMBOLS];
    cf32 chips[DFT_SYMBOLS]; // subcarriers 0 to 199, then -200 to -1
    cf32 spectrum[DFT_FFT_SIZE];
    cf32 samples[DFT_FFT_SIZE];
} DftBlock;

// From symbols to samples, whose amplitude is DFT_SYMBOLS times theirs. The block starts as zeros.
void dft_spread_block(const DftFormat *self, DftBlock *block);

// From samples to chips.
void dft_take_chips(const DftFormat *self, DftBlock *block);
