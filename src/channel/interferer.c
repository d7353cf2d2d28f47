// A carrier is exp(j·2π·Σ f), where f holds its drift and its voice, and is constant over steps far
// shorter than the voice's period. Clicks are Gaussian noise, with exponential gaps between them.
#include "channel/interferer.h"

#include <string.h>

#include "dsp/samples.h"

static const double lowest_voice_hz = 300.0, highest_voice_hz = 3000.0;
static const double syllable_hz = 3.0;
static const double steps_a_second = 32e3;

static double click_gap(Interferer *self) {
    const InterfererSetup *setup = &self->setup;
    return -log(1.0 - random_uniform(&self->random)) * setup->click_samples *
           (1.0 / setup->click_share - 1.0);
}

void interferer_restart(Interferer *self, uint64_t seed) {
    const InterfererSetup *setup = &self->setup;
    Random *random = &self->random;
    random->state = seed;
    self->time = 0;
    self->phase = random_uniform(random);
    self->period_start = -random_uniform(random) * setup->period;
    self->clip_position = random_below(random, (uint32_t)setup->clip.count);
    self->click_start = setup->kind == INTERFERER_CLICKS ? click_gap(self) : 0.0;
    for (size_t i = 0; i < VOICE_TONES; i++) {
        const double place = ((double)i + random_uniform(random)) / VOICE_TONES;
        self->voice_frequencies[i] =
            lowest_voice_hz * pow(highest_voice_hz / lowest_voice_hz, place) / setup->sample_rate;
    }
}

// From -1 to 1: a chord that swells with each syllable, through a limiter.
static double voice(const Interferer *self, double time) {
    double sum = 0.0;
    for (size_t i = 0; i < VOICE_TONES; i++) {
        sum += cimagf(phasor(self->voice_frequencies[i] * time));
    }
    const double loudness =
        0.3 + 0.15 * crealf(phasor(syllable_hz * time / self->setup.sample_rate));
    return CLAMP(loudness * sum, -1.0, 1.0);
}

// Multiplies by the carrier.
static void modulate(Interferer *self, cf32 *samples, float gain) {
    const InterfererSetup *setup = &self->setup;
    const bool speaks = setup->deviation > 0.0;
    const size_t step = speaks
                            ? (size_t)CLAMP(setup->sample_rate / steps_a_second, 1.0, CHANNEL_BLOCK)
                            : CHANNEL_BLOCK;
    for (size_t n = 0; n < CHANNEL_BLOCK; n += step) {
        const size_t count = MIN(CHANNEL_BLOCK - n, step);
        const double time = (double)(self->time + n);
        const double frequency = setup->frequency + setup->drift * time +
                                 (speaks ? setup->deviation * voice(self, time) : 0.0);
        samples_mix(samples + n, samples + n, count,
                    &(Mixing){.gain = gain, .phase = self->phase, .frequency = frequency});
        self->phase += frequency * (double)count;
    }
    self->phase -= floor(self->phase);
}

static void play_clip(Interferer *self, cf32 *samples) {
    const Clip *clip = &self->setup.clip;
    for (size_t n = 0; n < CHANNEL_BLOCK;) {
        const size_t count = MIN(CHANNEL_BLOCK - n, clip->count - self->clip_position);
        memcpy(samples + n, clip->samples + self->clip_position, count * sizeof *samples);
        self->clip_position = (self->clip_position + count) % clip->count;
        n += count;
    }
}

// Where in the present block a time falls.
static size_t place_in_block(const Interferer *self, double time) {
    return (size_t)CLAMP(ceil(time) - (double)self->time, 0.0, CHANNEL_BLOCK);
}

static void make_clicks(Interferer *self, cf32 *samples, float gain, Gaussian *noise) {
    memset(samples, 0, CHANNEL_BLOCK * sizeof *samples);
    for (;;) {
        const double end = self->click_start + self->setup.click_samples;
        const size_t first = place_in_block(self, self->click_start);
        const size_t last = place_in_block(self, end);
        gaussian_add_complex(noise, samples + first, last - first, gain * gain);
        if (last == CHANNEL_BLOCK) {
            return;
        }
        self->click_start = end + click_gap(self);
    }
}

static void add_span(const cf32 *samples, cf32 *out, size_t first, size_t end) {
    for (size_t n = first; n < end; n++) {
        out[n] += samples[n];
    }
}

static void add_while_on(Interferer *self, const cf32 *samples, cf32 *out) {
    const InterfererSetup *setup = &self->setup;
    if (setup->period == 0.0) {
        add_span(samples, out, 0, CHANNEL_BLOCK);
        return;
    }
    for (;;) {
        add_span(samples, out, place_in_block(self, self->period_start),
                 place_in_block(self, self->period_start + setup->duty * setup->period));
        if (place_in_block(self, self->period_start + setup->period) == CHANNEL_BLOCK) {
            return;
        }
        self->period_start += setup->period;
    }
}

void interferer_add(Interferer *self, cf32 *out, float gain, Gaussian *noise) {
    cf32 samples[CHANNEL_BLOCK];
    switch (self->setup.kind) {
    case INTERFERER_CARRIER:
        for (size_t n = 0; n < CHANNEL_BLOCK; n++) {
            samples[n] = 1.0f;
        }
        modulate(self, samples, gain);
        break;
    case INTERFERER_CLIP:
        play_clip(self, samples);
        modulate(self, samples, gain);
        break;
    case INTERFERER_CLICKS:
        make_clicks(self, samples, gain, noise);
        break;
    }
    add_while_on(self, samples, out);
    self->time += CHANNEL_BLOCK;
}
