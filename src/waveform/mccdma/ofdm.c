// OFDM with a cyclic extension, which leaves each subcarrier a flat channel: R = H·S + Z,
// equation (2).
#include "waveform/mccdma/ofdm.h"

#include <string.h>

#include "dsp/fft.h"
#include "dsp/random.h"
#include "fec/interleaver.h"

enum {
    PILOT_SEED = 0x4D4350,
    SUBCARRIER_SEED = 0x4D4353,
    FFT_ALIGNMENT = 32,
};

struct McOfdm {
    size_t guard, symbol_samples;
    Fft *forward, *inverse;
    cf32 *pilot_samples; // the pilot symbols, ready to send
    McPilots pilots;
};

static bool is_aligned(const cf32 *samples) {
    return (uintptr_t)samples % FFT_ALIGNMENT == 0;
}

static void write_symbol(const McOfdm *self, const McSpectrum *spectrum, cf32 *out) {
    _Alignas(ARENA_ALIGNMENT) cf32 aligned[MC_FFT_SIZE];
    const size_t half = self->guard / 2;
    cf32 *body = out + half;
    fft_transform(self->inverse, spectrum->bins, is_aligned(body) ? body : aligned);
    if (!is_aligned(body)) {
        memcpy(body, aligned, MC_FFT_SIZE * sizeof *body);
    }
    memcpy(out, out + MC_FFT_SIZE, half * sizeof *out);
    memcpy(body + MC_FFT_SIZE, body, half * sizeof *out);
}

static void read_symbol(const McOfdm *self, const cf32 *slot, size_t symbol, McSpectrum *spectrum) {
    _Alignas(ARENA_ALIGNMENT) cf32 aligned[MC_FFT_SIZE];
    const cf32 *window = slot + symbol * self->symbol_samples + self->guard / 2;
    if (!is_aligned(window)) {
        window = memcpy(aligned, window, MC_FFT_SIZE * sizeof *window);
    }
    fft_transform(self->forward, window, spectrum->bins);
}

// Random phases, unlike a chirp's, turn every kind of distortion into noise that can be measured.
static void make_pilots(McOfdm *self) {
    static const cf32 phases[] = {1.0f, I, -1.0f, -I};
    _Alignas(ARENA_ALIGNMENT) McSpectrum spectrum = {0};
    Random random = {PILOT_SEED};
    for (size_t p = 0; p < MC_PILOT_SYMBOLS; p++) {
        for (size_t subcarrier = 0; subcarrier < MC_SUBCARRIERS; subcarrier++) {
            const size_t place = mc_band_place(subcarrier);
            self->pilots.at[p][place] = phases[random_below(&random, 4)];
            spectrum.bins[mc_bin(place)] = self->pilots.at[p][place] / sqrtf(MC_SUBCARRIERS);
        }
        write_symbol(self, &spectrum, self->pilot_samples + p * self->symbol_samples);
    }
}

const McOfdm *mc_ofdm_create(Arena *arena, const McFormat *format, Error *error) {
    McOfdm *self = ARENA_NEW(arena, McOfdm, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->guard = format->guard;
    self->symbol_samples = format->symbol_samples;
    self->forward = fft_create(arena, MC_FFT_SIZE, FFT_FORWARD, error);
    self->inverse = fft_create(arena, MC_FFT_SIZE, FFT_INVERSE, error);
    self->pilot_samples = ARENA_NEW(arena, cf32, MC_PILOT_SYMBOLS * format->symbol_samples);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    make_pilots(self);
    return self;
}

void mc_ofdm_interleave(McOfdmBuffers *buffers, uint32_t sequence) {
    interleaver_random(buffers->chip_of_subcarrier, MC_SUBCARRIERS,
                       random_derive(SUBCARRIER_SEED, sequence));
    for (uint32_t subcarrier = 0; subcarrier < MC_SUBCARRIERS; subcarrier++) {
        buffers->subcarrier_of_chip[buffers->chip_of_subcarrier[subcarrier]] = subcarrier;
    }
}

void mc_ofdm_modulate(const McOfdm *self, McOfdmBuffers *buffers, const McChip *chips, cf32 *out) {
    const size_t stride = self->symbol_samples;
    for (size_t p = 0; p < MC_PILOT_SYMBOLS; p++) {
        memcpy(out + p * MC_PILOT_SPACING * stride, self->pilot_samples + p * stride,
               stride * sizeof *out);
    }
    for (size_t first = 0; first < MC_DATA_SYMBOLS; first += MC_RUN_SYMBOLS) {
        SIMD_SELECT(mc_chips_to_spectra)
        (chips, buffers->chip_of_subcarrier, first, buffers->spectra);
        for (size_t s = 0; s < MC_RUN_SYMBOLS; s++) {
            write_symbol(self, buffers->spectra + s, out + mc_data_symbol(first + s) * stride);
        }
    }
}

void mc_ofdm_demodulate(const McOfdm *self, McOfdmBuffers *buffers, const cf32 *slot, int offset,
                        McChip *chips) {
    for (size_t first = 0; first < MC_DATA_SYMBOLS; first += MC_RUN_SYMBOLS) {
        for (size_t s = 0; s < MC_RUN_SYMBOLS; s++) {
            read_symbol(self, slot + offset, mc_data_symbol(first + s), buffers->spectra + s);
        }
        SIMD_SELECT(mc_spectra_to_chips)
        (buffers->spectra, buffers->chip_of_subcarrier, first, chips);
    }
}

void mc_ofdm_read_pilots(const McOfdm *self, const cf32 *slot, int offset, McPilots *pilots) {
    _Alignas(ARENA_ALIGNMENT) McSpectrum spectrum;
    const cf32 *bins = spectrum.bins;
    McUnturnKernel *unturn = SIMD_SELECT(mc_unturn);
    for (size_t p = 0; p < MC_PILOT_SYMBOLS; p++) {
        read_symbol(self, slot + offset, p * MC_PILOT_SPACING, &spectrum);
        const cf32 *sent = self->pilots.at[p];
        unturn(bins + mc_bin(0), sent, MC_CENTRE, pilots->at[p]);
        unturn(bins + 1, sent + MC_CENTRE + 1, MC_CENTRE, pilots->at[p] + MC_CENTRE + 1);
        pilots->at[p][MC_CENTRE] = 0.0f;
    }
}
