// The keys, and all that follows from them. A sounding is x(n) = exp(j·47·sin(2π·n/128)): it has a
// constant envelope, and fills the band of the subcarriers and no more.
#include "waveform/mccdma/dft/format.h"

#include <string.h>

#include "dsp/samples.h"
#include "waveform/ldpc_frames.h"
#include "waveform/mccdma/dft/dft.h"

enum {
    HALF = DFT_SYMBOLS / 2,
    TRIAL_BLOCKS = 16, // that the limiter is set up on
    TRIAL_SAMPLES = TRIAL_BLOCKS * DFT_FFT_SIZE,
    BISECTIONS = 14,
};

#define SOUNDING_INDEX 47.0
#define MOST_DRIVE 4.0
#define DISTORTION_IN_BAND 0.75

// clang-format off
const KeySpec dft_keys[] = {
    {.name = "modulation.alphabet", .type = KEY_CHOICE, .fallback = "4qam",
     .choices = "4qam|16qam|64qam|256qam", .on_air = true,
     .help = "Symbol alphabet, with Gray mapping."},
    {.name = "modulation.crest", .type = KEY_REAL, .fallback = "6", .min = 1, .max = 12,
     .unit = "dB", .on_air = true,
     .help = "Peak over mean power. Samples are limited to it: less is louder, and more distorted."},
    {.name = "ofdm.soundings", .type = KEY_INTEGER, .fallback = "2", .min = 2,
     .max = DFT_MAX_SOUNDINGS, .on_air = true,
     .help = "Known signals in a slot, from which the echoes are estimated."},
    {0},
};
// clang-format on

void dft_spread_block(const DftFormat *self, DftBlock *block) {
    fft_transform(self->spread, block->symbols, block->chips);
    memcpy(block->spectrum, block->chips, HALF * sizeof(cf32));
    memcpy(block->spectrum + DFT_FFT_SIZE - HALF, block->chips + HALF, HALF * sizeof(cf32));
    fft_transform(self->to_samples, block->spectrum, block->samples);
}

void dft_take_chips(const DftFormat *self, DftBlock *block) {
    fft_transform(self->to_subcarriers, block->samples, block->spectrum);
    memcpy(block->chips, block->spectrum, HALF * sizeof(cf32));
    memcpy(block->chips + HALF, block->spectrum + DFT_FFT_SIZE - HALF, HALF * sizeof(cf32));
}

// The outer soundings lie 0.4 of their spacing from the slot's ends, where a line through them
// errs least. Rounding outwards keeps those of a burst unevenly spaced, so that they show where a
// slot starts.
static size_t blocks_before_sounding(const DftFormat *self, size_t sounding) {
    const size_t span = 5 * self->soundings - 1;
    const size_t from_end = self->soundings - 1 - sounding;
    const size_t blocks = self->blocks * (5 * MIN(sounding, from_end) + 2) / span;
    return sounding <= from_end ? blocks : self->blocks - blocks;
}

static void lay_out(DftFormat *self) {
    size_t sounding = 0;
    size_t sample = 0;
    for (size_t block = 0; block <= self->blocks; block++) {
        while (sounding < self->soundings && blocks_before_sounding(self, sounding) == block) {
            self->sounding_starts[sounding++] = sample + DFT_SOUNDING_GUARD;
            sample += DFT_SOUNDING_SAMPLES;
        }
        if (block < self->blocks) {
            self->block_starts[block] = sample + DFT_GUARD;
            sample += DFT_BLOCK_SAMPLES;
        }
    }
    self->slot_samples = sample;
    for (size_t n = 0; n < DFT_SOUNDING_PERIOD; n++) {
        self->sounding[n] =
            phasor(SOUNDING_INDEX / TWO_PI * sin(TWO_PI * (double)n / DFT_SOUNDING_PERIOD));
    }
}

// The powers of the samples of random blocks, with a mean of 1.
static void draw_powers(const DftFormat *self, DftBlock *block, float *powers) {
    const uint32_t levels = 1u << self->value_bits;
    float *values = (float *)block->symbols;
    Random random = {0};
    float sum = 0.0f;
    for (size_t trial = 0; trial < TRIAL_BLOCKS; trial++) {
        for (size_t i = 0; i < 2 * DFT_SYMBOLS; i++) {
            values[i] = (float)(levels - 1) - 2.0f * (float)random_below(&random, levels);
        }
        dft_spread_block(self, block);
        sum += samples_power(block->samples, powers + trial * DFT_FFT_SIZE, DFT_FFT_SIZE);
    }
    for (size_t n = 0; n < TRIAL_SAMPLES; n++) {
        powers[n] *= TRIAL_SAMPLES / sum;
    }
}

static double limited_power(const float *powers, double drive, double crest) {
    double sum = 0.0;
    for (size_t n = 0; n < TRIAL_SAMPLES; n++) {
        sum += MIN(drive * drive * powers[n], crest * crest);
    }
    return sum / TRIAL_SAMPLES;
}

// By Bussgang's theorem the limiter gives a scaled copy of its input, and distortion that is not
// correlated with it.
static void set_up_limiter(DftFormat *self, const float *powers) {
    double low = 1.0;
    double high = MOST_DRIVE;
    for (int i = 0; i < BISECTIONS; i++) {
        const double middle = 0.5 * (low + high);
        *(limited_power(powers, middle, self->crest) < 1.0 ? &low : &high) = middle;
    }
    double gain = 0.0;
    for (size_t n = 0; n < TRIAL_SAMPLES; n++) {
        const double amplitude = sqrtf(powers[n]);
        gain += amplitude * MIN(low * amplitude, self->crest) / TRIAL_SAMPLES;
    }
    const double distortion = limited_power(powers, low, self->crest) / (gain * gain) - 1.0;
    self->drive = (float)low;
    self->clipped_gain = (float)gain;
    self->distortion = (float)(DISTORTION_IN_BAND * fmax(distortion, 0.0));
}

static bool read_keys(DftFormat *self, const Settings *settings, WaveformShape *shape,
                      Error *error) {
    self->value_bits = 1 + settings_choice(settings, "modulation.alphabet");
    self->level_scale = sqrtf(2.0f * (float)((1u << 2 * self->value_bits) - 1) / 3.0f);
    self->crest = (float)sqrt(from_db(settings_real(settings, "modulation.crest")));
    self->soundings = settings_unsigned(settings, "ofdm.soundings");
    if (!ldpc_frames_read_keys(settings, DFT_BLOCK_VALUES * self->value_bits, &self->code, shape,
                               error)) {
        return false;
    }
    self->values = self->code.sent_bits / self->value_bits;
    self->blocks = self->values / DFT_BLOCK_VALUES;
    return self->blocks <= DFT_MAX_BLOCKS ||
           settings_refuse(settings, "code.rate", error,
                           "makes a frame of %zu blocks, past the limit of %d", self->blocks,
                           DFT_MAX_BLOCKS);
}

// At the slot's ends, the errors that are tolerated stay far below the noise that the alphabet
// bears.
static void describe(const DftFormat *self, WaveformShape *shape) {
    const double half_slot = 0.5 * (double)self->slot_samples;
    shape->slot_samples = self->slot_samples;
    shape->balances_iq = true;
    shape->samples_per_chip = (double)DFT_FFT_SIZE / DFT_SYMBOLS;
    shape->bandwidth = (double)DFT_SYMBOLS / DFT_FFT_SIZE;
    shape->frequency_tolerance = 0.05 / self->level_scale / half_slot;
    shape->clock_tolerance = 0.15 / self->level_scale / half_slot;
}

static const void *create(Arena *arena, const Settings *settings, WaveformShape *shape,
                          Error *error) {
    DftFormat *self = ARENA_NEW(arena, DftFormat, 1);
    DftBlock *block = ARENA_NEW(arena, DftBlock, 1);
    float *powers = ARENA_NEW(arena, float, TRIAL_SAMPLES);
    if (!arena_ok(arena, error) || !read_keys(self, settings, shape, error)) {
        return NULL;
    }
    self->sounding = ARENA_NEW(arena, cf32, DFT_SOUNDING_PERIOD);
    self->spread = fft_create(arena, DFT_SYMBOLS, FFT_FORWARD, error);
    self->despread = fft_create(arena, DFT_SYMBOLS, FFT_INVERSE, error);
    self->to_samples = fft_create(arena, DFT_FFT_SIZE, FFT_INVERSE, error);
    self->to_subcarriers = fft_create(arena, DFT_FFT_SIZE, FFT_FORWARD, error);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    lay_out(self);
    draw_powers(self, block, powers);
    set_up_limiter(self, powers);
    describe(self, shape);
    return self;
}

static SlotPower power(const void *format, unsigned users) {
    (void)users;
    const DftFormat *self = format;
    const double energy = 0.5 * (double)self->values * DFT_FFT_SIZE / DFT_SYMBOLS;
    return (SlotPower){.bit_energy = energy / (double)self->code.data_bits, .crest = self->crest};
}

const FormatOperations dft_format_operations = {
    .create = create,
    .power = power,
    .combine = ldpc_frames_combine,
};
