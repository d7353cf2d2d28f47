// Pulse shaping, s(n) = Σ c_i·h(n - 2i), and its matched filter. The root-raised cosine h,
// convolved with itself, is zero at the peaks of all other chips.
#include "dsp/pulse.h"

#include <liquid/liquid.h>
#include <string.h>

#include "dsp/pulse_kernel.h"
#include "dsp/samples.h"

// Shaping runs the even and the odd taps as two filters at the chip rate.
enum {
    CHUNK = 512, // chips
};

struct Pulse {
    float even[PHASE_TAPS], odd[PHASE_TAPS]; // the last odd tap is 0
    TapPair pairs[PHASE_TAPS];               // of the matched filter
    cf32 in[CHUNK + PHASE_TAPS];
    cf32 out[2][CHUNK];
};

Pulse *pulse_create(Arena *arena, double roll_off, Error *error) {
    Pulse *self = ARENA_NEW(arena, Pulse, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    float taps[2 * PHASE_TAPS] = {0};
    liquid_firdes_rrcos(2, PULSE_DELAY / 2, (float)roll_off, 0.0f, taps);
    float energy = 0.0f;
    for (size_t k = 0; k < COUNT_OF(taps); k++) {
        energy += taps[k] * taps[k];
    }
    for (size_t k = 0; k < PHASE_TAPS; k++) {
        self->even[k] = taps[2 * k] * sqrtf(2.0f / energy);
        self->odd[k] = taps[2 * k + 1] * sqrtf(2.0f / energy);
        for (size_t lane = 0; lane < PAIR_LANES; lane++) {
            self->pairs[k].lanes[lane] = 0.5f * (lane & 2 ? self->odd[k] : self->even[k]);
        }
    }
    return self;
}

// The taps are symmetric, so the convolution is a correlation with the same taps.
void pulse_shape(Pulse *self, const cf32 *chips, size_t count, cf32 *out) {
    for (size_t done = 0; done < count + PULSE_DELAY; done += CHUNK) {
        const size_t chunk = MIN(count + PULSE_DELAY - done, CHUNK);
        const cf32 *window = self->in;
        if (done >= PULSE_DELAY && done + chunk <= count) {
            window = chips + done - PULSE_DELAY;
        } else {
            for (size_t i = 0; i < chunk + PULSE_DELAY; i++) {
                const size_t chip = done + i - PULSE_DELAY; // wraps before the first chip
                self->in[i] = chip < count ? chips[chip] : 0.0f;
            }
        }
        samples_filter(window, self->out[0], chunk, self->even, PHASE_TAPS);
        samples_filter(window + 1, self->out[1], chunk, self->odd, PHASE_TAPS - 1);
        for (size_t i = 0; i < chunk; i++) {
            memcpy(out + 2 * (done + i), &self->out[0][i], sizeof *out);
            memcpy(out + 2 * (done + i) + 1, &self->out[1][i], sizeof *out);
        }
    }
}

void pulse_match(Pulse *self, const cf32 *samples, size_t count, cf32 *chips) {
    SIMD_SELECT(pulse_match)(self->pairs, samples - PULSE_DELAY, count, chips);
}
