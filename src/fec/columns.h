// Between frames held as rows of 16-bit values, and columns that hold one value of every frame.
// There are VI16_LANES rows. For *_kernel.c files only.
#pragma once

#include "fec/transpose.h"

// Takes `count` values of each row, from `first` on. Those beyond ±`limit` are cut to it.
static inline void columns_load(const int16_t *const *rows, size_t first, size_t count,
                                int16_t limit, vi16 *columns) {
    const vi16 high = vi16_splat(limit);
    for (size_t done = 0; count >= PIECE_I16 && done < count; done += PIECE_I16) {
        const size_t i = MIN(done, count - PIECE_I16); // the last square may overlap
        vi16 square[PIECE_I16];
        for (size_t r = 0; r < PIECE_I16; r++) {
            const void *pieces[PIECES];
            for (size_t p = 0; p < PIECES; p++) {
                pieces[p] = rows[p * PIECE_I16 + r] + first + i;
            }
            square[r] = (vi16)vf_load_pieces(pieces);
        }
        vi16_transpose_pieces(square);
        for (size_t r = 0; r < PIECE_I16; r++) {
            columns[i + r] = vi16_max(vi16_min(square[r], high), -high);
        }
    }
    for (size_t i = 0; count < PIECE_I16 && i < count; i++) {
        for (size_t lane = 0; lane < VI16_LANES; lane++) {
            columns[i][lane] = (int16_t)CLAMP(rows[lane][first + i], -limit, limit);
        }
    }
}

// Writes bytes `first` up to `end` of each row that is not NULL. It reads whole squares of
// PIECE_I16 columns.
static inline void columns_store(const vi16 *columns, size_t first, size_t end,
                                 uint8_t *const *rows) {
    for (size_t done = first; done < end; done += PIECE_BYTES, columns += PIECE_I16) {
        vi16 square[PIECE_I16];
        for (size_t r = 0; r < PIECE_I16; r++) {
            square[r] = columns[r];
        }
        vi16_transpose_pieces(square);
        for (size_t lane = 0; lane < VI16_LANES; lane++) {
            const Piece *piece = (const Piece *)&square[lane % PIECE_I16] + lane / PIECE_I16;
            if (rows[lane] && end - done >= PIECE_BYTES) {
                memcpy(rows[lane] + done, piece, PIECE_BYTES);
            } else if (rows[lane]) {
                memcpy(rows[lane] + done, piece, end - done);
            }
        }
    }
}
