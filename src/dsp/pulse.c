// Pulse shaping, s(n) = Σ c_i·h(n - 2i), and its matched filter. The root-raised cosine h,
// convolved with itself, is zero at the peaks of all other chips.
#include "dsp/pulse.h"

#include <liquid/liquid.h>
#include <string.h>

#include "dsp/samples.h"

// Both directions run the even and the odd taps as two filters at the chip rate.
enum {
    PHASE_TAPS = PULSE_DELAY + 1,
    CHUNK = 512, // chips
};

struct Pulse {
    float even[PHASE_TAPS], odd[PHASE_TAPS]; // the last odd tap is 0
    cf32 in[2][CHUNK + PHASE_TAPS];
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
    }
    return self;
}

// The taps are symmetric, so the convolution is a correlation with the same taps.
void pulse_shape(Pulse *self, const cf32 *chips, size_t count, cf32 *out) {
    for (size_t done = 0; done < count + PULSE_DELAY; done += CHUNK) {
        const size_t chunk = MIN(count + PULSE_DELAY - done, CHUNK);
        const cf32 *window = self->in[0];
        if (done >= PULSE_DELAY && done + chunk <= count) {
            window = chips + done - PULSE_DELAY;
        } else {
            for (size_t i = 0; i < chunk + PULSE_DELAY; i++) {
                const size_t chip = done + i - PULSE_DELAY; // wraps before the first chip
                self->in[0][i] = chip < count ? chips[chip] : 0.0f;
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
    for (size_t done = 0; done < count; done += CHUNK) {
        const size_t chunk = MIN(count - done, CHUNK);
        const cf32 *window = samples + 2 * done - PULSE_DELAY;
        for (size_t i = 0; i < chunk + PULSE_DELAY; i++) {
            memcpy(&self->in[0][i], window + 2 * i, sizeof *window);
            memcpy(&self->in[1][i], window + 2 * i + 1, sizeof *window);
        }
        samples_filter(self->in[0], self->out[0], chunk, self->even, PHASE_TAPS);
        samples_filter(self->in[1], self->out[1], chunk, self->odd, PHASE_TAPS - 1);
        for (size_t i = 0; i < chunk; i++) {
            chips[done + i] = 0.5f * (self->out[0][i] + self->out[1][i]);
        }
    }
}
