#include "waveform/sccpm/carrier.h"

#include "dsp/samples.h"

// The decoder's beliefs lean toward the phase that it was given, so a correlation shows only part
// of the error.
#define OVERSHOOT 1.8
// Degrees rms. A smaller correction is worth under 0.02 dB, and not the time to weigh again.
#define LEAST_CORRECTION 2.0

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
                      CpmDetector *detector, const Settings *settings, Error *error) {
    const size_t stretches = cpm_detector_stretches(detector);
    const size_t window = settings_unsigned(settings, "phase.window");
    *self = (CpmCarrier){
        .detector = detector,
        .stretches = stretches,
        .interval = settings_unsigned(settings, "phase.refine_every"),
        .reach = window * stretches / (2 * format->slot_symbols),
        .gains = ARENA_NEW(arena, cf32, stretches),
        .correlations = ARENA_NEW(arena, cf32, stretches),
        .scratch = ARENA_NEW(arena, cf32, stretches),
        .tilted = ARENA_NEW(arena, cf32, cpm_slot_samples(format)),
    };
    return arena_ok(arena, error);
}

void cpm_carrier_start(CpmCarrier *self, const CpmFormat *format, CpmPilots *pilots,
                       const Slot *slot) {
    self->known = slot->truth && slot->truth->gains_known;
    self->line = pilots && !self->known ? cpm_pilots_fit(pilots, slot->samples) : (PhaseLine){0};
    self->noise_power = slot->noise_power;
    for (size_t i = 0; i < self->stretches; i++) {
        self->gains[i] =
            self->known
                ? truth_path(slot->truth, 0, 0, cpm_detector_stretch_time(self->detector, i)).gain
                : 1.0f;
    }
    const Mixing mixing = {.gain = 1.0f,
                           .phase = -self->line.start,
                           .frequency = format->modulation.tilt - self->line.slope};
    samples_mix(slot->samples, self->tilted, cpm_slot_samples(format), &mixing);
    cpm_detector_load(self->detector, self->tilted);
}

bool cpm_carrier_listens(const CpmCarrier *self, unsigned iteration) {
    return !self->known && self->interval > 0 && iteration % self->interval == 0;
}

void cpm_carrier_refine(CpmCarrier *self) {
    cf32 sum = 0.0f;
    for (size_t i = 0; i < MIN(self->reach, self->stretches); i++) {
        sum += self->correlations[i];
    }
    double moved = 0.0;
    for (size_t i = 0; i < self->stretches; i++) {
        sum += i + self->reach < self->stretches ? self->correlations[i + self->reach] : 0.0f;
        const double correction = OVERSHOOT * cycles_of(sum * conjf(self->gains[i]));
        self->scratch[i] = self->gains[i] * phasor(correction);
        moved += correction * correction;
        sum -= i >= self->reach ? self->correlations[i - self->reach] : 0.0f;
    }
    if (sqrt(moved / (double)self->stretches) > LEAST_CORRECTION / 360.0) {
        cf32 *old = self->gains;
        self->gains = self->scratch;
        self->scratch = old;
        cpm_detector_weigh(self->detector, self->gains, self->noise_power);
    }
}
