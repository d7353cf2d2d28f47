// One MMSE weight for each subcarrier, W = conj(H)/(|H|² + N). Despreading shares the error out
// evenly: with e the mean of N/(|H|² + N), each symbol has a gain of 1 - e, and once that is
// removed, noise and interference of e/(1 - e).
#include "waveform/mccdma/dft/detector.h"

#include <string.h>

#include "dsp/samples.h"
#include "waveform/mccdma/dft/detector_kernel.h"
#include "waveform/mccdma/dft/erasures.h"

#define MOST_ERROR 0.999f
#define LEAST_NOISE 1e-7f

struct DftDetector {
    DftBlock block;
    _Alignas(ARENA_ALIGNMENT) cf32 weights[DFT_SYMBOLS];
    const DftFormat *format;
    float noise; // that the weights leave
    DftSymbols out;
};

DftDetector *dft_detector_create(Arena *arena, const DftFormat *format, Error *error) {
    DftDetector *self = ARENA_NEW(arena, DftDetector, 1);
    cf32 *symbols = ARENA_NEW(arena, cf32, format->blocks * DFT_SYMBOLS + 1);
    bool *heard = ARENA_NEW(arena, bool, format->blocks *DFT_SYMBOLS);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->format = format;
    self->out.symbols = symbols;
    self->out.heard = heard;
    return self;
}

static void apply_notches(const Slot *slot, double start, cf32 *response) {
    bool heard[DFT_SYMBOLS];
    memset(heard, true, sizeof heard);
    if (dft_erase_notches(slot, start, start + DFT_FFT_SIZE, DFT_FFT_SIZE, DFT_SYMBOLS, heard)) {
        for (size_t k = 0; k < DFT_SYMBOLS; k++) {
            response[k] = heard[k] ? response[k] : 0.0f;
        }
    }
}

// An estimated response gives only the shape: its level is left in the symbols, so that their gain
// runs smoothly from block to block.
static void design_weights(DftDetector *self, float noise, bool keep_level) {
    const cf32 *response = self->out.response;
    const float symbol_noise = fmaxf(noise, LEAST_NOISE) * DFT_SYMBOLS / DFT_FFT_SIZE;
    const float error =
        fminf(SIMD_SELECT(dft_weigh)(response, symbol_noise, self->weights), MOST_ERROR);
    const float power =
        keep_level ? crealf(samples_correlate(response, response, DFT_SYMBOLS)) / DFT_SYMBOLS
                   : 1.0f;
    const Mixing scaling = {.gain = sqrtf(power) / ((1.0f - error) * DFT_FFT_SIZE)};
    samples_mix(self->weights, self->weights, DFT_SYMBOLS, &scaling);
    self->noise = fmaxf(power * error / (1.0f - error), LEAST_NOISE);
}

const DftSymbols *dft_detector_run(DftDetector *self, const Slot *slot, const DftChannel *channel,
                                   float noise) {
    const DftFormat *format = self->format;
    const int window = channel ? channel->window : dft_true_window(slot->truth);
    const bool holds_still = channel && channel->count == 1 && slot->erasure_count == 0;
    memset(self->out.heard, true, format->blocks * DFT_SYMBOLS);
    for (size_t block = 0; block < format->blocks; block++) {
        const double start = (double)format->block_starts[block];
        const double middle = start + 0.5 * DFT_FFT_SIZE;
        if (block == 0 || !holds_still) {
            if (channel) {
                dft_channel_at(channel, middle, self->out.response);
            } else {
                dft_true_response(slot->truth, middle, window, self->out.response);
            }
            apply_notches(slot, start, self->out.response);
            design_weights(self, noise, channel != NULL);
        }
        memcpy(self->block.samples, slot->samples + format->block_starts[block] + window,
               sizeof self->block.samples);
        dft_take_chips(format, &self->block);
        samples_multiply(self->block.chips, self->weights, self->block.chips, DFT_SYMBOLS);
        fft_transform(format->despread, self->block.chips, self->out.symbols + block * DFT_SYMBOLS);
        dft_erase_clicks(slot, start, self->out.heard + block * DFT_SYMBOLS);
        self->out.noise[block] = self->noise;
    }
    return &self->out;
}
