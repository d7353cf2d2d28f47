// Direct-sequence spreading, and despreading by a matched filter. With h the code's chips through
// the pulse and T the samples of a symbol, y[s] = Σ r[s·T + n + delay]·h[n] / (T·amplitude).
#include "waveform/dscdma/spreader.h"

#include <string.h>

#include "dsp/interpolator.h"
#include "waveform/dscdma/gold.h"
#include "waveform/dscdma/spreader_kernel.h"

enum {
    LEAD = INTERPOLATOR_REACH + 1
};

struct DsSpreader {
    const DsFormat *format;
    const Interpolator *interpolator;
    Pulse *pulse;
    GoldFamily family;
    // Real values, held twice as the kernels want them.
    cf32 code[DS_MAX_CHIPS + 1];
    cf32 shape[LEAD + DS_MAX_SHAPE + LEAD + DS_RUN]; // from LEAD on, between zeros
    cf32 delayed[DS_MAX_SHAPE];
};

DsSpreader *ds_spreader_create(Arena *arena, const DsFormat *format, Error *error) {
    DsSpreader *self = ARENA_NEW(arena, DsSpreader, 1);
    Pulse *pulse = pulse_create(arena, format->roll_off, error);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (DsSpreader){.format = format,
                         .interpolator = interpolator_get(),
                         .pulse = pulse,
                         .family = gold_family(format->chips)};
    return self;
}

static void load_code(DsSpreader *self, unsigned code, float gain) {
    float chips[DS_MAX_CHIPS];
    gold_code(&self->family, code, chips);
    for (size_t n = 0; n < self->format->chips; n++) {
        self->code[n] = make_complex(gain * chips[n], gain * chips[n]);
    }
}

void ds_spreader_add(DsSpreader *self, unsigned code, float amplitude, const cf32 *symbols,
                     cf32 *chips) {
    const DsFormat *format = self->format;
    load_code(self, code, amplitude);
    DsSpreadKernel *spread = SIMD_SELECT(ds_spread_symbols);
    spread(symbols, format->symbols, self->code, format->chips + 1, format->chips, chips);
}

void ds_spreader_send(DsSpreader *self, cf32 *chips, cf32 *out) {
    const size_t count = self->format->symbols * self->format->chips;
    pulse_shape(self->pulse, chips, count, out);
    memset(chips, 0, count * sizeof *chips);
}

static size_t load_shape(DsSpreader *self, unsigned code, float gain) {
    load_code(self, code, gain);
    pulse_shape(self->pulse, self->code, self->format->chips, self->shape + LEAD);
    return self->format->symbol_samples + (size_t)2 * PULSE_DELAY;
}

size_t ds_spreader_shape(DsSpreader *self, unsigned code, float *shape) {
    const size_t length = load_shape(self, code, 1.0f);
    for (size_t n = 0; n < length; n++) {
        shape[n] = crealf(self->shape[LEAD + n]);
    }
    return length;
}

// It is the shape that moves by the fraction of a sample, since it is far shorter than the slot.
void ds_despread(DsSpreader *self, const cf32 *samples, double delay, unsigned code,
                 float amplitude, cf32 *symbols) {
    const DsFormat *format = self->format;
    const float gain = 1.0f / (amplitude * (float)format->symbol_samples);
    const size_t length = round_up(load_shape(self, code, gain), DS_RUN);
    const double whole = floor(delay);
    interpolator_run(self->interpolator, self->shape, LEAD - (delay - whole), 1.0, self->delayed,
                     length);
    DsDespreadKernel *despread = SIMD_SELECT(ds_despread_symbols);
    despread(samples + (ptrdiff_t)whole, format->symbol_samples, self->delayed, length, symbols,
             format->symbols);
}
