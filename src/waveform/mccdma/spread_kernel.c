// Rotated Walsh-Hadamard spreading, equation (1): a block of chips is W·diag(u)·s, for the users'
// symbols s. W is applied as a fast transform.
#include "waveform/mccdma/spread_kernel.h"

#include "waveform/mccdma/lanes.h"

// -1 where the code's bit is set, else 1.
VECTOR_INLINE vf bit_signs(const uint32_t *sent, unsigned code) {
    const vu32 sign = (vu32)vf_load(sent) << (31 - code) & 0x80000000u;
    return (vf)(sign | (vu32)vf_splat(1.0f));
}

// On the grid of odd integers, as format.c lays out the points.
VECTOR_INLINE Lanes map_symbols(const uint32_t *sent, unsigned code, unsigned symbol_bits) {
    Lanes symbol = {bit_signs(sent, code), {0}};
    if (symbol_bits >= 2) {
        symbol.imaginary = bit_signs(sent + MC_DATA_SYMBOLS, code);
    }
    if (symbol_bits == 4) {
        symbol.real *= 2.0f + bit_signs(sent + 2 * MC_DATA_SYMBOLS, code);
        symbol.imaginary *= 2.0f + bit_signs(sent + 3 * MC_DATA_SYMBOLS, code);
    }
    return symbol;
}

VECTOR_INLINE void spread(const McFormat *format, unsigned length, unsigned symbol_bits,
                          const uint32_t *sent, const float *amplitudes, McChip *chips) {
    const float grid_unit = crealf(format->points[0]) / (symbol_bits == 4 ? 3.0f : 1.0f);
    cf32 factors[MC_MAX_LENGTH];
    for (unsigned code = 0; code < length; code++) {
        factors[code] =
            format->rotations[code] * amplitudes[code] * grid_unit / sqrtf((float)length);
    }
    for (size_t block = 0; block < format->blocks; block++, chips += length) {
        const uint32_t *rows[MC_MAX_LENGTH];
        for (unsigned code = 0; code < length; code++) {
            rows[code] = sent + mc_block_start(format, code, block);
        }
        for (size_t t = 0; t < MC_DATA_SYMBOLS; t += VF_LANES) {
            Block mixed;
            for (unsigned code = 0; code < length; code++) {
                const Lanes turned =
                    lanes_times(map_symbols(rows[code] + t, code, symbol_bits), factors[code]);
                mixed.real[code] = turned.real;
                mixed.imaginary[code] = turned.imaginary;
            }
            lanes_hadamard(mixed.real, length);
            lanes_hadamard(mixed.imaginary, length);
            for (unsigned l = 0; l < length; l++) {
                vf_store(chips[l].real + t, mixed.real[l]);
                vf_store(chips[l].imaginary + t, mixed.imaginary[l]);
            }
        }
    }
}

void SIMD_KERNEL(mc_spread)(const McFormat *format, const uint32_t *sent, const float *amplitudes,
                            McChip *chips) {
    if (format->length == 8) {
        spread(format, 8, format->symbol_bits, sent, amplitudes, chips);
    } else if (format->symbol_bits == 2) {
        spread(format, 4, 2, sent, amplitudes, chips);
    } else {
        spread(format, 4, format->symbol_bits, sent, amplitudes, chips);
    }
}
