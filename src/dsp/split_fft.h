// A long FFT of a power of two, in short ones that stay in the cache. From 8192 points on, FFTW's
// unmeasured plans take about twice as long. The bins come in an order of its own, which a
// correlation need not undo. Arrays are aligned as for fft_transform, and nothing is scaled.
#pragma once

#include "base/arena.h"
#include "base/numeric.h"

typedef struct SplitFft SplitFft;

SplitFft *split_fft_create(Arena *arena, size_t size, Error *error);

// `work` is overwritten, and may be `in`.
void split_fft_forward(SplitFft *self, const cf32 *in, cf32 *work, cf32 *bins);

void split_fft_inverse(SplitFft *self, const cf32 *bins, cf32 *out);

// Between its own order and the usual one, in which bin 0 is first in both.
void split_fft_sort(const SplitFft *self, const cf32 *bins, cf32 *sorted);
void split_fft_unsort(const SplitFft *self, const cf32 *sorted, cf32 *bins);
