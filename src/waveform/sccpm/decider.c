// The inner decoder, run on one window with no priors. Its posteriors give the signal's mean
// E[s] and, since the envelope is 1, the variance 1 - |E[s]|². The decoder takes the window to
// start and end in known states, which spoils a few symbols of the equaliser's guards.
#include "waveform/sccpm/decider.h"

#include <string.h>

#include "dsp/samples.h"
#include "waveform/sccpm/detector.h"

enum {
    LEAST_WINDOW = 512,
    LEAST_WINDOW_SYMBOLS = 160,
};

#define SURE_SYMBOL_SNR 12.0f // Es/N0

typedef struct CpmDecider {
    CpmLayout layout; // of a slot as long as a window
    CpmDetector *detector;
    size_t slot_samples;
    cf32 *gains, *tilted;
} CpmDecider;

static float decide(void *context, const EqualisedWindow *window, cf32 *expected) {
    CpmDecider *self = context;
    const CpmModulation *modulation = &self->layout.modulation;
    const ptrdiff_t samples = (ptrdiff_t)modulation->samples;
    const size_t skipped = (size_t)((samples - window->first % samples) % samples);
    const size_t count = MIN(window->count - skipped, cpm_slot_samples(&self->layout));
    const double phase = modulation->tilt * (double)(window->first + (ptrdiff_t)skipped);
    memset(self->tilted, 0, cpm_slot_samples(&self->layout) * sizeof *self->tilted);
    samples_mix(window->samples + skipped, self->tilted, count,
                &(Mixing){.gain = 1.0f, .phase = phase, .frequency = modulation->tilt});
    cpm_detector_load(self->detector, self->tilted);
    cpm_detector_branch_metrics(self->detector, self->gains, window->noise_power);
    cpm_detector_expect(self->detector, self->tilted);
    memset(expected, 0, window->count * sizeof *expected);
    samples_mix(self->tilted, expected + skipped, count,
                &(Mixing){.gain = 1.0f, .phase = -phase, .frequency = -modulation->tilt});

    const size_t edge = window->count / 8;
    const size_t end =
        MIN(window->count - edge, (size_t)((ptrdiff_t)self->slot_samples - window->first));
    const float energy = crealf(samples_correlate(expected + edge, expected + edge, end - edge));
    return fmaxf(0.0f, 1.0f - energy / (float)(end - edge));
}

static CpmDecider *create_decider(Arena *arena, const CpmLayout *layout, size_t window,
                                  Error *error) {
    CpmDecider *self = ARENA_NEW(arena, CpmDecider, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    const size_t symbols = round_up(window / layout->modulation.samples, app_lanes());
    self->layout = (CpmLayout){.modulation = layout->modulation, .slot_symbols = symbols};
    self->slot_samples = cpm_slot_samples(layout);
    self->detector = cpm_detector_create(arena, &self->layout, error);
    if (!self->detector || !cpm_detector_prepare_expect(self->detector, arena, error)) {
        return NULL;
    }
    self->gains = ARENA_NEW(arena, cf32, cpm_detector_subblocks(self->detector));
    self->tilted = ARENA_NEW(arena, cf32, cpm_slot_samples(&self->layout));
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    for (size_t i = 0; i < cpm_detector_subblocks(self->detector); i++) {
        self->gains[i] = 1.0f;
    }
    return self;
}

Equaliser *cpm_equaliser_create(Arena *arena, const CpmFormat *format, Error *error) {
    const CpmLayout *layout = &format->layout;
    const CpmModulation *modulation = &layout->modulation;
    EqualiserSetup setup = {
        .enabled = format->equalises,
        .slot_samples = cpm_slot_samples(layout),
        .window = LEAST_WINDOW,
        .symmetry = modulation->phases,
        .sure_snr = SURE_SYMBOL_SNR / (float)modulation->samples,
        .decide = decide,
    };
    while (setup.window < LEAST_WINDOW_SYMBOLS * modulation->samples) {
        setup.window *= 2;
    }
    for (size_t lag = 0; lag < SIGNAL_LAGS; lag++) {
        setup.correlation[lag] = (float)cpm_autocorrelation(modulation, lag);
    }
    setup.context = create_decider(arena, layout, setup.window, error);
    return setup.context ? equaliser_create(arena, &setup, error) : NULL;
}
