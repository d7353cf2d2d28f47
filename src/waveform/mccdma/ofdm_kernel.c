// A piece of a spectrum holds two subcarriers; transposed, it gives the four rows of two chips.
#include "waveform/mccdma/ofdm_kernel.h"

#include "fec/transpose.h"

void SIMD_KERNEL(mc_chips_to_spectra)(const McChip *chips, const uint32_t *order, size_t first,
                                      McSpectrum *spectra) {
    const float scale = 1.0f / sqrtf(MC_SUBCARRIERS);
    for (size_t k = 0; k < MC_SUBCARRIERS; k += 2) {
        const McChip *even = chips + order[k];
        const McChip *odd = chips + order[k + 1];
        const size_t bin = mc_bin(mc_band_place(k));
        for (size_t s = 0; s < MC_RUN_SYMBOLS; s += VF_LANES) {
            const size_t t = first + s;
            vf square[] = {vf_load(even->real + t), vf_load(even->imaginary + t),
                           vf_load(odd->real + t), vf_load(odd->imaginary + t)};
            vf_transpose_pieces(square);
            for (size_t r = 0; r < PIECE_FLOATS; r++) {
                void *pieces[PIECES];
                for (size_t p = 0; p < PIECES; p++) {
                    pieces[p] = spectra[s + p * PIECE_FLOATS + r].bins + bin;
                }
                vf_store_pieces(pieces, square[r] * scale);
            }
        }
    }
}

void SIMD_KERNEL(mc_spectra_to_chips)(const McSpectrum *spectra, const uint32_t *order,
                                      size_t first, McChip *chips) {
    for (size_t k = 0; k < MC_SUBCARRIERS; k += 2) {
        McChip *even = chips + order[k];
        McChip *odd = chips + order[k + 1];
        const size_t bin = mc_bin(mc_band_place(k));
        for (size_t s = 0; s < MC_RUN_SYMBOLS; s += VF_LANES) {
            vf square[PIECE_FLOATS];
            for (size_t r = 0; r < PIECE_FLOATS; r++) {
                const void *pieces[PIECES];
                for (size_t p = 0; p < PIECES; p++) {
                    pieces[p] = spectra[s + p * PIECE_FLOATS + r].bins + bin;
                }
                square[r] = vf_load_pieces(pieces);
            }
            vf_transpose_pieces(square);
            vf_store(even->real + first + s, square[0]);
            vf_store(even->imaginary + first + s, square[1]);
            vf_store(odd->real + first + s, square[2]);
            vf_store(odd->imaginary + first + s, square[3]);
        }
    }
}

void SIMD_KERNEL(mc_unturn)(const cf32 *in, const cf32 *turns, size_t count, cf32 *out) {
    const vf conjugate = vf_splat_complex(make_complex(1.0f, -1.0f));
    for (size_t n = 0; n < count; n += VF_SAMPLES) {
        vf_store(out + n, vf_complex_product(vf_load(in + n), vf_load(turns + n) * conjugate));
    }
}
