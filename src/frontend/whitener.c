// Each group of bins is divided by its own rms level. Dividing by the power, as the ideal filter
// for coloured noise does, would bury a strong signal under the quiet band around it.
#include "frontend/whitener.h"

#include "dsp/samples.h"
#include "dsp/split_fft.h"

enum {
    GROUP_BINS = 64,
    MAX_SIZES = 32,
    RUN_SAMPLES = 512,
};

// Over the block's mean power. Noise passes it once in 20,000 samples, and so does no burst that
// fills a tenth of the block.
#define CLICK_POWER 10.0f

struct Whitener {
    SplitFft *ffts[MAX_SIZES]; // by the logarithm of the size
    cf32 *block, *bins, *spectrum;
};

Whitener *whitener_create(Arena *arena, size_t sizes, Error *error) {
    Whitener *self = ARENA_NEW(arena, Whitener, 1);
    size_t largest = 0;
    for (size_t order = 0; order < MAX_SIZES && arena_ok(arena, error); order++) {
        if (sizes >> order & 1) {
            largest = (size_t)1 << order;
            self->ffts[order] = split_fft_create(arena, largest, error);
        }
    }
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->block = ARENA_NEW(arena, cf32, largest);
    self->bins = ARENA_NEW(arena, cf32, largest);
    self->spectrum = ARENA_NEW(arena, cf32, largest);
    return arena_ok(arena, error) ? self : NULL;
}

cf32 *whitener_block(Whitener *self) {
    return self->block;
}

// Also takes away the mean and sets the level, so that no later sum overflows.
static void zero_clicks(cf32 *block, size_t size) {
    const Moments moments = samples_moments(block, size);
    const float gain =
        moments.power > 0.0f && isfinite(moments.power) ? 1.0f / sqrtf(moments.power) : 0.0f;
    float powers[RUN_SAMPLES];
    for (cf32 *run = block; run < block + size; run += RUN_SAMPLES) {
        samples_mix(run, run, RUN_SAMPLES, &(Mixing){.offset = moments.mean, .gain = gain});
        samples_power(run, powers, RUN_SAMPLES);
        int any = 0;
        for (size_t n = 0; n < RUN_SAMPLES; n++) {
            any |= -(powers[n] > CLICK_POWER);
        }
        for (size_t n = 0; any && n < RUN_SAMPLES; n++) {
            run[n] = powers[n] > CLICK_POWER ? 0.0f : run[n];
        }
    }
}

// Without it, a strong tone would leak across the band from the block's ends.
static void taper(cf32 *block, size_t size) {
    const size_t length = size / WHITENER_TAPER_PARTS;
    for (size_t n = 0; n < length; n++) {
        const float x = (float)n / (float)length;
        const float weight = x * x * (3.0f - 2.0f * x);
        block[n] *= weight;
        block[size - 1 - n] *= weight;
    }
}

const cf32 *whitener_spectrum(Whitener *self, size_t size) {
    zero_clicks(self->block, size);
    taper(self->block, size);
    SplitFft *fft = self->ffts[__builtin_ctzll(size)];
    split_fft_forward(fft, self->block, self->block, self->bins);
    split_fft_sort(fft, self->bins, self->spectrum);
    float powers[GROUP_BINS];
    for (cf32 *group = self->spectrum; group < self->spectrum + size; group += GROUP_BINS) {
        const float gain = 1.0f / sqrtf(samples_power(group, powers, GROUP_BINS) + 1e-12f);
        for (size_t i = 0; i < 2 * GROUP_BINS; i++) {
            ((float *)group)[i] *= gain;
        }
    }
    return self->spectrum;
}

const cf32 *whitener_invert(Whitener *self, const cf32 *spectrum, size_t size) {
    SplitFft *fft = self->ffts[__builtin_ctzll(size)];
    split_fft_unsort(fft, spectrum, self->bins);
    split_fft_inverse(fft, self->bins, self->block);
    return self->block;
}
