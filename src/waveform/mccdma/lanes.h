// What the MC-CDMA kernels share. Each lane is the same block in another OFDM symbol.
// For *_kernel.c files only.
#pragma once

#include "dsp/vector.h"
#include "waveform/mccdma/format.h"

typedef struct Lanes {
    vf real, imaginary;
} Lanes;

VECTOR_INLINE Lanes lanes_times(Lanes x, cf32 factor) {
    return (Lanes){x.real * crealf(factor) - x.imaginary * cimagf(factor),
                   x.real * cimagf(factor) + x.imaginary * crealf(factor)};
}

// Multiplies by the Sylvester Hadamard matrix, without its factor 1/√length.
VECTOR_INLINE void lanes_hadamard(vf *values, unsigned length) {
#pragma GCC unroll 3
    for (unsigned span = 1; span < length; span *= 2) {
#pragma GCC unroll 8
        for (unsigned i = 0; i < length; i++) {
            if (!(i & span)) {
                const vf difference = values[i] - values[i + span];
                values[i] += values[i + span];
                values[i + span] = difference;
            }
        }
    }
}

// One block's chips. After block_despread, the index is that of a code.
typedef struct Block {
    vf real[MC_MAX_LENGTH], imaginary[MC_MAX_LENGTH], gain[MC_MAX_LENGTH];
} Block;

VECTOR_INLINE void block_load(Block *block, const McChip *chips, unsigned length, size_t symbol) {
    for (unsigned l = 0; l < length; l++) {
        block->real[l] = vf_load(chips[l].real + symbol);
        block->imaginary[l] = vf_load(chips[l].imaginary + symbol);
        block->gain[l] = vf_load(chips[l].gain + symbol);
    }
}

// gain[k XOR l] becomes `length` times the coupling between codes k and l.
VECTOR_INLINE void block_despread(Block *block, unsigned length) {
    lanes_hadamard(block->real, length);
    lanes_hadamard(block->imaginary, length);
    lanes_hadamard(block->gain, length);
}

typedef int16_t LlrLanes __attribute__((vector_size(VECTOR_BYTES / 2), may_alias, aligned(2)));

VECTOR_INLINE vf llr_load(const int16_t *llrs) {
    return __builtin_convertvector(__builtin_convertvector(*(const LlrLanes *)llrs, vi32), vf);
}

// The low 16 bits of each lane get the nearest integer: adding 1.5·2^23 leaves it there.
VECTOR_INLINE vi32 lanes_round(vf values) {
    return (vi32)(values + 12582912.0f);
}

VECTOR_INLINE void llr_store(int16_t *llrs, vf values) {
    const vf limited = vf_min(vf_max(values, vf_splat(-INT16_MAX)), vf_splat(INT16_MAX));
    *(LlrLanes *)llrs = __builtin_convertvector(lanes_round(limited), LlrLanes);
}
