// Code-aided carrier recovery by expectation-maximisation. For samples r, and the signal s that the
// detector's posteriors expect, each subblock's phase over a sliding window is
//   arg Σ r·conj(E[s])
#include "waveform/sccpm/carrier.h"

#include <float.h>

// The decoder's posteriors lean toward the phase that it was given, so a correlation shows only
// part of the error.
#define OVERSHOOT 1.8
// Degrees rms. A smaller correction is worth under 0.02 dB, and not new branch metrics.
#define MIN_CORRECTION 2.0

// clang-format off
const KeySpec cpm_carrier_keys[] = {
    {.name = "phase.refine_every", .type = KEY_INTEGER, .fallback = "3", .min = 0,
     .max = MAX_ITERATIONS,
     .help = "Iterations between decoder-aided refinements of the carrier phase; 0 for none."},
    {.name = "phase.window", .type = KEY_INTEGER, .fallback = "1024", .min = 32, .max = 65536,
     .help = "Symbols in the sliding window of a refinement. Shorten it for noisy oscillators."},
    {0},
};
// clang-format on

bool cpm_carrier_init(CpmCarrier *self, Arena *arena, const CpmFormat *format,
                      CpmDetector *detector, Error *error) {
    const size_t subblocks = cpm_detector_subblocks(detector);
    *self = (CpmCarrier){
        .detector = detector,
        .subblocks = subblocks,
        .interval = format->refine_interval,
        .half_window = format->phase_window * subblocks / (2 * format->layout.slot_symbols),
        .gains = ARENA_NEW(arena, cf32, subblocks),
        .correlations = ARENA_NEW(arena, cf32, subblocks),
        .scratch = ARENA_NEW(arena, cf32, subblocks),
    };
    return arena_ok(arena, error);
}

void cpm_carrier_start(CpmCarrier *self, const CpmSoftFrame *frame) {
    self->noise_power = frame->noise_power;
    self->known = frame->phase_known;
    self->frequency = frame->frequency;
    for (size_t i = 0; i < self->subblocks; i++) {
        self->gains[i] = 1.0f;
    }
    cpm_detector_load(self->detector, frame->samples);
    cpm_detector_branch_metrics(self->detector, self->gains, self->noise_power);
}

bool cpm_carrier_refines_after(const CpmCarrier *self, unsigned iteration) {
    return !self->known && self->interval > 0 && iteration % self->interval == 0;
}

// The angle's square in radians, near 0; it is 1 from a quarter turn on.
static float squared_angle(cf32 error) {
    const float sine_squared = cimagf(error) * cimagf(error) / (power_of(error) + FLT_MIN);
    return crealf(error) < 0.0f ? 1.0f : sine_squared;
}

void cpm_carrier_refine(CpmCarrier *self) {
    cf32 *errors = self->scratch;
    cf32 sum = 0.0f;
    for (size_t i = 0; i < MIN(self->half_window, self->subblocks); i++) {
        sum += self->correlations[i];
    }
    float squares = 0.0f;
    for (size_t i = 0; i < self->subblocks; i++) {
        sum += i + self->half_window < self->subblocks ? self->correlations[i + self->half_window]
                                                       : 0.0f;
        errors[i] = sum * conjf(self->gains[i]);
        squares += squared_angle(errors[i]);
        sum -= i >= self->half_window ? self->correlations[i - self->half_window] : 0.0f;
    }
    if (OVERSHOOT * sqrt(squares / (double)self->subblocks) <= TWO_PI * MIN_CORRECTION / 360.0) {
        return;
    }
    for (size_t i = 0; i < self->subblocks; i++) {
        self->gains[i] *= phasor(OVERSHOOT * cycles_of(errors[i]));
    }
    cpm_detector_branch_metrics(self->detector, self->gains, self->noise_power);
}
