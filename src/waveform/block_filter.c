// MMSE equalisation with soft interference cancellation. For the samples R, the channel H of mean
// power P, the decided signal S, its spectrum Φ and the doubt v,
//   Y = W·(R - H·S)/m + S,  W = conj(H)·(v·Φ·P + N0)/(v·Φ·|H|² + N0)
// where m is the mean of W·H. On one path W is the matched filter, and Y is R/H whatever S is.
// The taps' errors are one Newton step of expectation-maximisation, for the variance u about S:
//   (conj(S)·(R - H·S) - u·Φ·H)/(Φ + ε)
#include "waveform/block_filter.h"

#include <string.h>

#include "dsp/fft.h"
#include "dsp/samples.h"

#define LOADING 0.1f // ε, over the peak of Φ
#define TINY 1e-9f

struct BlockFilter {
    size_t size;
    Fft *forward, *inverse;
    float *spectrum;      // Φ, of mean 1
    float *whitener;      // 1/(Φ + ε)
    float whitened_noise; // the mean of Φ/(Φ + ε)²
    cf32 *received, *decided, *response;
    float *gains; // |H|²
    float power;  // P
    float *weights, *terms;
    cf32 *bins, *samples; // scratch
};

static void fill_spectrum(BlockFilter *self, const float *correlation) {
    for (size_t lag = 0; lag < SIGNAL_LAGS; lag++) {
        const float window = 0.5f + 0.5f * crealf(phasor(0.5 * (double)lag / SIGNAL_LAGS));
        self->samples[lag] = window * correlation[lag];
        self->samples[(self->size - lag) % self->size] = self->samples[lag];
    }
    fft_transform(self->forward, self->samples, self->bins);
    float peak = 0.0f;
    for (size_t k = 0; k < self->size; k++) {
        self->spectrum[k] = fmaxf(crealf(self->bins[k]), 0.0f);
        peak = fmaxf(peak, self->spectrum[k]);
    }
    for (size_t k = 0; k < self->size; k++) {
        const float whitener = 1.0f / (self->spectrum[k] + LOADING * peak);
        self->whitener[k] = whitener;
        self->whitened_noise += self->spectrum[k] * whitener * whitener / (float)self->size;
    }
}

BlockFilter *block_filter_create(Arena *arena, size_t size, const float *correlation,
                                 Error *error) {
    BlockFilter *self = ARENA_NEW(arena, BlockFilter, 1);
    const BlockFilter made = {
        .size = size,
        .forward = fft_create(arena, size, FFT_FORWARD, error),
        .inverse = fft_create(arena, size, FFT_INVERSE, error),
        .spectrum = ARENA_NEW(arena, float, size),
        .whitener = ARENA_NEW(arena, float, size),
        .received = ARENA_NEW(arena, cf32, size),
        .decided = ARENA_NEW(arena, cf32, size),
        .response = ARENA_NEW(arena, cf32, size),
        .gains = ARENA_NEW(arena, float, size),
        .weights = ARENA_NEW(arena, float, size),
        .terms = ARENA_NEW(arena, float, size),
        .bins = ARENA_NEW(arena, cf32, size),
        .samples = ARENA_NEW(arena, cf32, size),
    };
    if (!made.forward || !made.inverse || !arena_ok(arena, error)) {
        return NULL;
    }
    *self = made;
    fill_spectrum(self, correlation);
    return self;
}

// Over the band, weighted by Φ. Pairs of floats pass as complex numbers.
static float band_mean(const BlockFilter *self, const float *values) {
    const cf32 sum =
        samples_correlate((const cf32 *)values, (const cf32 *)self->spectrum, self->size / 2);
    return crealf(sum) / (float)self->size;
}

static size_t place_of_tap(const BlockFilter *self, size_t tap) {
    return tap < TAP_REACH ? self->size + tap - TAP_REACH : tap - TAP_REACH;
}

void block_filter_set_received(BlockFilter *self, const cf32 *received) {
    fft_transform(self->forward, received, self->received);
}

void block_filter_set_decided(BlockFilter *self, const cf32 *decided) {
    fft_transform(self->forward, decided, self->decided);
}

void block_filter_set_taps(BlockFilter *self, const ChannelTaps *taps) {
    memset(self->samples, 0, self->size * sizeof *self->samples);
    for (size_t i = 0; i < TAPS; i++) {
        self->samples[place_of_tap(self, i)] = taps->gains[i];
    }
    fft_transform(self->forward, self->samples, self->response);
    samples_power(self->response, self->gains, self->size);
    self->power = band_mean(self, self->gains) + TINY;
}

// Fills `weights` with W/(m·conj(H)), and returns the noise and interference that they leave.
static float design(BlockFilter *self, float noise, float doubt) {
    const size_t size = self->size;
    const float power = self->power;
    for (size_t k = 0; k < size; k++) {
        const float unknown = doubt * self->spectrum[k];
        self->weights[k] = (unknown * power + noise) / (unknown * self->gains[k] + noise);
        self->terms[k] = self->weights[k] * self->gains[k];
    }
    const float scale = 1.0f / (band_mean(self, self->terms) + TINY);
    for (size_t k = 0; k < size; k++) {
        const float weight = scale * self->weights[k];
        const float distortion = weight * self->gains[k] - 1.0f;
        self->weights[k] = weight;
        self->terms[k] = noise * weight * weight * self->gains[k] +
                         doubt * self->spectrum[k] * distortion * distortion;
    }
    return band_mean(self, self->terms) + TINY;
}

float block_filter_equalise(BlockFilter *self, float noise, float doubt, cf32 *out) {
    const size_t size = self->size;
    const float left = design(self, fmaxf(noise, TINY), doubt);
    const float scale = 1.0f / (float)size;
    const float feedback = doubt < 1.0f ? scale : 0.0f;
    for (size_t k = 0; k < size; k++) {
        const float weight = self->weights[k];
        self->bins[k] = scale * weight * (conjf(self->response[k]) * self->received[k]) +
                        feedback * (1.0f - weight * self->gains[k]) * self->decided[k];
    }
    fft_transform(self->inverse, self->bins, out);
    return left;
}

// Leaves R - H·S of those samples alone in `bins`, and returns its power.
static float find_residual(BlockFilter *self, size_t first, size_t count) {
    const size_t size = self->size;
    const float scale = 1.0f / (float)size;
    samples_multiply(self->response, self->decided, self->bins, size);
    for (size_t k = 0; k < size; k++) {
        self->bins[k] = scale * (self->received[k] - self->bins[k]);
    }
    cf32 *residual = self->samples;
    fft_transform(self->inverse, self->bins, residual);
    memset(residual, 0, first * sizeof *residual);
    memset(residual + first + count, 0, (size - first - count) * sizeof *residual);
    fft_transform(self->forward, residual, self->bins);
    return samples_energy(residual + first, count) / (float)count;
}

void block_filter_measure(BlockFilter *self, size_t first, size_t count, float uncertainty,
                          TapErrors *measured) {
    const size_t size = self->size;
    measured->power = self->power;
    measured->noise = find_residual(self, first, count) + uncertainty * self->power + TINY;
    measured->variance =
        measured->noise * (1.0f - uncertainty) * self->whitened_noise / (float)count;
    const float share = 1.0f / (float)count;
    for (size_t k = 0; k < size; k++) {
        self->bins[k] = share * (conjf(self->decided[k]) * self->bins[k]) -
                        uncertainty * self->spectrum[k] * self->response[k];
    }
    measured->turn =
        cimagf(samples_correlate(self->bins, self->response, size)) / ((float)size * self->power);
    for (size_t k = 0; k < size; k++) {
        self->bins[k] *= self->whitener[k];
    }
    fft_transform(self->inverse, self->bins, self->samples);
    for (size_t i = 0; i < TAPS; i++) {
        measured->errors[i] = self->samples[place_of_tap(self, i)] / (float)size;
    }
}
