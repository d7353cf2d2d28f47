// Circular correlation by FFT: r = IFFT(FFT(block) · conj(FFT(known))).
#include "dsp/correlator.h"

#include <string.h>

#include "dsp/samples.h"
#include "dsp/split_fft.h"

struct Correlator {
    size_t size;
    SplitFft *fft;
    cf32 *spectrum, *product, *result;
};

Correlator *correlator_create(Arena *arena, size_t block_samples, Error *error) {
    Correlator *self = ARENA_NEW(arena, Correlator, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (Correlator){.size = block_samples,
                         .fft = split_fft_create(arena, block_samples, error),
                         .spectrum = ARENA_NEW(arena, cf32, block_samples),
                         .product = ARENA_NEW(arena, cf32, block_samples),
                         .result = ARENA_NEW(arena, cf32, block_samples)};
    return arena_ok(arena, error) ? self : NULL;
}

void correlator_prepare(Correlator *self, const cf32 *known, size_t count, size_t delay,
                        cf32 *prepared) {
    memset(self->product, 0, self->size * sizeof *known);
    memcpy(self->product + delay, known, count * sizeof *known);
    split_fft_forward(self->fft, self->product, self->product, prepared);
    const float scale = 1.0f / (float)(self->size * count);
    for (size_t bin = 0; bin < self->size; bin++) {
        prepared[bin] = conjf(prepared[bin]) * scale;
    }
}

void correlator_load(Correlator *self, const cf32 *block) {
    split_fft_forward(self->fft, block, self->product, self->spectrum);
    self->spectrum[0] = 0.0f;
}

const cf32 *correlator_run(Correlator *self, const cf32 *prepared) {
    samples_multiply(self->spectrum, prepared, self->product, self->size);
    split_fft_inverse(self->fft, self->product, self->result);
    return self->result;
}
