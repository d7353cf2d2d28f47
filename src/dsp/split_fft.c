// Radix-4 decimation in frequency, until the rows are short enough for FFTW. With R rows, bin
// r + R·m is element m of the row whose base-4 digits are those of r, reversed.
#include "dsp/split_fft.h"

#include "dsp/fft.h"
#include "dsp/split_fft_kernel.h"

enum {
    LONGEST_UNSPLIT = 4096,
    LONGEST_ROW = 2048,
    MAX_PASSES = 12,
    TILE = 8, // a cache line of samples
};

struct SplitFft {
    size_t size, row_length, rows, passes;
    Fft *forward, *inverse;
    cf32 *twiddles[MAX_PASSES];
    bool has_twiddles;
    size_t *row_starts; // by r
};

// At the first transform, since most of the signal finder's sizes never have one.
static void make_twiddles(SplitFft *self) {
    for (size_t pass = 0; !self->has_twiddles && pass < self->passes; pass++) {
        const size_t span = self->size >> 2 * pass;
        const double complex turn = cexp(-I * TWO_PI / (double)span);
        double complex value = 1.0;
        for (size_t n = 0; n < span / 4; n++) {
            self->twiddles[pass][n] = (cf32)value;
            value *= turn;
        }
    }
    self->has_twiddles = true;
}

SplitFft *split_fft_create(Arena *arena, size_t size, Error *error) {
    SplitFft *self = ARENA_NEW(arena, SplitFft, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->size = self->row_length = size;
    for (; size > LONGEST_UNSPLIT && self->row_length > LONGEST_ROW; self->row_length /= 4) {
        self->twiddles[self->passes++] = ARENA_NEW(arena, cf32, self->row_length / 4);
    }
    self->rows = size / self->row_length;
    self->forward = fft_create(arena, self->row_length, FFT_FORWARD, error);
    self->inverse = fft_create(arena, self->row_length, FFT_INVERSE, error);
    self->row_starts = ARENA_NEW(arena, size_t, self->rows);
    for (size_t r = 0; self->row_starts && r < self->rows; r++) {
        for (size_t pass = 0; pass < self->passes; pass++) {
            self->row_starts[r] += (r >> 2 * pass & 3) * (size >> 2 * (pass + 1));
        }
    }
    return arena_ok(arena, error) ? self : NULL;
}

void split_fft_forward(SplitFft *self, const cf32 *in, cf32 *work, cf32 *bins) {
    make_twiddles(self);
    for (size_t pass = 0; pass < self->passes; pass++, in = work) {
        const size_t span = self->size >> 2 * pass;
        for (size_t start = 0; start < self->size; start += span) {
            SIMD_SELECT(split_fft_split)(in + start, work + start, self->twiddles[pass], span / 4);
        }
    }
    for (size_t start = 0; start < self->size; start += self->row_length) {
        fft_transform(self->forward, in + start, bins + start);
    }
}

void split_fft_inverse(SplitFft *self, const cf32 *bins, cf32 *out) {
    make_twiddles(self);
    for (size_t start = 0; start < self->size; start += self->row_length) {
        fft_transform(self->inverse, bins + start, out + start);
    }
    for (size_t pass = self->passes; pass-- > 0;) {
        const size_t span = self->size >> 2 * pass;
        for (cf32 *run = out; run < out + self->size; run += span) {
            SIMD_SELECT(split_fft_join)(run, run, self->twiddles[pass], span / 4);
        }
    }
}

void split_fft_sort(const SplitFft *self, const cf32 *bins, cf32 *sorted) {
    const size_t rows = self->rows;
    for (size_t tile = 0; tile < self->row_length; tile += TILE) {
        for (size_t r = 0; r < rows; r++) {
            const cf32 *row = bins + self->row_starts[r];
            for (size_t m = tile; m < tile + TILE; m++) {
                sorted[r + rows * m] = row[m];
            }
        }
    }
}

void split_fft_unsort(const SplitFft *self, const cf32 *sorted, cf32 *bins) {
    const size_t rows = self->rows;
    for (size_t tile = 0; tile < self->row_length; tile += TILE) {
        for (size_t r = 0; r < rows; r++) {
            cf32 *row = bins + self->row_starts[r];
            for (size_t m = tile; m < tile + TILE; m++) {
                row[m] = sorted[r + rows * m];
            }
        }
    }
}
