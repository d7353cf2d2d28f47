// Turning rows into lanes. For *_kernel.c files only.
//
// A vector is a row of 16-byte pieces. Shuffles inside a piece are cheap on every CPU, so a large
// transposition loads or stores by pieces and shuffles only within them.
#pragma once

#include "dsp/vector.h"

enum {
    PIECE_BYTES = 16,
    PIECES = VECTOR_BYTES / PIECE_BYTES,
    PIECE_FLOATS = 4,
    PIECE_I16 = 8,
};

typedef float Piece __attribute__((vector_size(PIECE_BYTES), may_alias, aligned(1)));

VECTOR_INLINE vf vf_load_pieces(const void *const sources[PIECES]) {
#if VECTOR_BYTES == 64
    __m512 v = _mm512_castps128_ps512(*(const Piece *)sources[0]);
    v = _mm512_insertf32x4(v, *(const Piece *)sources[1], 1);
    v = _mm512_insertf32x4(v, *(const Piece *)sources[2], 2);
    return _mm512_insertf32x4(v, *(const Piece *)sources[3], 3);
#elif VECTOR_BYTES == 32
    return _mm256_set_m128(*(const Piece *)sources[1], *(const Piece *)sources[0]);
#else
    return *(const Piece *)sources[0];
#endif
}

VECTOR_INLINE void vf_store_pieces(void *const destinations[PIECES], vf v) {
    for (int p = 0; p < PIECES; p++) {
        const int first = p * PIECE_FLOATS;
        *(Piece *)destinations[p] = (Piece){v[first], v[first + 1], v[first + 2], v[first + 3]};
    }
}

// Within each piece, the elements of its low (or high) half from `a` and `b` in turn.
#ifdef VECTOR_X86
#define VF_ZIP(half, a, b) VECTOR_X86(unpack##half##_ps)(a, b)
#define VI16_ZIP(half, a, b)                                                                       \
    (vi16) VECTOR_X86(unpack##half##_epi16)((NativeIntegers)(a), (NativeIntegers)(b))
#else
#define VF_ZIP_lo 0, 4, 1, 5
#define VF_ZIP_hi 2, 6, 3, 7
#define VI16_ZIP_lo 0, 8, 1, 9, 2, 10, 3, 11
#define VI16_ZIP_hi 4, 12, 5, 13, 6, 14, 7, 15
#define VF_ZIP(half, a, b) __builtin_shufflevector(a, b, VF_ZIP_##half)
#define VI16_ZIP(half, a, b) __builtin_shufflevector(a, b, VI16_ZIP_##half)
#endif

// Transposes the square that each piece of the rows forms.
VECTOR_INLINE void vf_transpose_pieces(vf rows[PIECE_FLOATS]) {
    for (int round = 0; round < 2; round++) {
        const vf zipped[] = {VF_ZIP(lo, rows[0], rows[2]), VF_ZIP(hi, rows[0], rows[2]),
                             VF_ZIP(lo, rows[1], rows[3]), VF_ZIP(hi, rows[1], rows[3])};
        for (int r = 0; r < PIECE_FLOATS; r++) {
            rows[r] = zipped[r];
        }
    }
}

VECTOR_INLINE void vi16_transpose_pieces(vi16 rows[PIECE_I16]) {
#pragma GCC unroll 3
    for (int round = 0; round < 3; round++) {
        vi16 zipped[PIECE_I16];
        for (int r = 0; r < PIECE_I16; r += 2) {
            zipped[r] = VI16_ZIP(lo, rows[r / 2], rows[r / 2 + 4]);
            zipped[r + 1] = VI16_ZIP(hi, rows[r / 2], rows[r / 2 + 4]);
        }
        for (int r = 0; r < PIECE_I16; r++) {
            rows[r] = zipped[r];
        }
    }
}
