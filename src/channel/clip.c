#include "channel/clip.h"

#include "dsp/fft.h"
#include "dsp/gaussian.h"
#include "dsp/resampler.h"
#include "dsp/samples.h"
#include "recording/iq_reader.h"

enum {
    NOISE_SAMPLES = 1 << 16,
    MOST_SAMPLES = 1 << 22, // of a recording, before and after resampling
    PIECE_SAMPLES = 4096,
};

static const double widest_ratio = 100.0;

static void normalise(cf32 *samples, size_t count) {
    const Moments moments = samples_moments(samples, count);
    const float power = moments.power + power_of(moments.mean);
    samples_mix(samples, samples, count,
                &(Mixing){.gain = isnormal(power) ? 1.0f / sqrtf(power) : 0.0f});
}

// Made as a spectrum, so that it has no skirts and no seam.
bool clip_of_noise(Arena *arena, double width, Clip *clip, Error *error) {
    cf32 *spectrum = ARENA_NEW(arena, cf32, NOISE_SAMPLES);
    cf32 *samples = ARENA_NEW(arena, cf32, NOISE_SAMPLES);
    Gaussian *noise = gaussian_create(arena, 0, error);
    Fft *fft = noise ? fft_create(arena, NOISE_SAMPLES, FFT_INVERSE, error) : NULL;
    if (!fft) {
        return false;
    }
    const size_t side = (size_t)CLAMP(0.5 * width * NOISE_SAMPLES, 1.0, 0.5 * NOISE_SAMPLES);
    gaussian_add_complex(noise, spectrum, side, 1.0f);
    gaussian_add_complex(noise, spectrum + NOISE_SAMPLES - side, side, 1.0f);
    fft_transform(fft, spectrum, samples);
    normalise(samples, NOISE_SAMPLES);
    *clip = (Clip){.samples = samples, .count = NOISE_SAMPLES};
    return true;
}

bool clip_read(Arena *arena, const char *path, double rate, Clip *clip, Error *error) {
    IqReader *reader = iq_reader_open(arena, path, NULL, error);
    cf32 *samples = reader ? ARENA_NEW(arena, cf32, MOST_SAMPLES) : NULL;
    if (!reader || !arena_ok(arena, error)) {
        return false;
    }
    size_t count = 0;
    for (size_t read = 1; read > 0 && count < MOST_SAMPLES; count += read) {
        if (!iq_reader_read(reader, samples + count, MOST_SAMPLES - count, &read, error)) {
            return false;
        }
    }
    samples_sanitize(samples, samples, count);
    if (count == 0 || samples_moments(samples, count).power <= 0.0f) {
        return error_set(error, ERROR_INPUT, "%s holds no signal to interfere with", path);
    }
    *clip = (Clip){samples, count, rate > 0.0 ? rate : iq_reader_info(reader).sample_rate};
    return true;
}

// The input wraps around, which flushes the filter and fills it for the start.
bool clip_resample(Arena *arena, const Clip *in, double sample_rate, Clip *out, Error *error) {
    const double ratio = in->sample_rate > 0.0 ? sample_rate / in->sample_rate : 1.0;
    if (ratio > widest_ratio || ratio < 1.0 / widest_ratio) {
        return error_set(
            error, ERROR_INPUT,
            "the interfering recording's rate, %g Hz, is over %g times from the link's",
            in->sample_rate, widest_ratio);
    }
    const size_t count = (size_t)CLAMP(rint((double)in->count * ratio), 1.0, MOST_SAMPLES);
    cf32 *samples = ARENA_NEW(arena, cf32, count);
    cf32 *piece = ARENA_NEW(arena, cf32, PIECE_SAMPLES);
    Resampler *resampler = resampler_create(arena, ratio, PIECE_SAMPLES, error);
    if (!resampler) {
        return false;
    }
    const size_t settling = (size_t)ceil(2.0 * ratio * (double)resampler_memory(resampler));
    for (size_t read = 0, made = 0; made < settling + count;) {
        size_t length = PIECE_SAMPLES;
        for (size_t n = 0; n < length; n++) {
            piece[n] = in->samples[read++ % in->count];
        }
        const cf32 *resampled = resampler_run(resampler, piece, &length);
        for (size_t n = 0; n < length && made < settling + count; n++) {
            samples[made++ % count] = resampled[n];
        }
    }
    normalise(samples, count);
    *out = (Clip){samples, count, sample_rate};
    return true;
}
