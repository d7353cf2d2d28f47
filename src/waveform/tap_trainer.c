// System identification by liquid-dsp's normalised LMS filter. It is fed the known signal x, and
// learns what the present taps leave unexplained of the samples r:
//   e = r - h∗x,  w ← w + μ·(e - w∗x)·conj(x)/|x|²
// A few passes with a falling step come near the least-squares fit, without its noise at
// frequencies that x lacks.
#include "waveform/tap_trainer.h"

#include <liquid/liquid.h>

#include "dsp/samples.h"

// liquid-dsp 1.5 attaches each of its deprecation notes to the wrong declaration.
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"

enum {
    FILTERS = 2,
    SAMPLES_FOR_EACH_TAP = 2,
    EDGE = 6, // samples at each end, which echoes of the unknown neighbours spoil most
};

#define MISFIT 2.0f // times the last noise: the taps are out of date
#define TINY 1e-9f

static const size_t reaches[FILTERS] = {12, PROBE_REACH};
static const float steps[] = {0.8f, 0.6f, 0.4f, 0.2f};

struct TapTrainer {
    eqlms_cccf filters[FILTERS];
};

static void destroy_filter(void *filter) {
    eqlms_cccf_destroy(filter);
}

TapTrainer *tap_trainer_create(Arena *arena, Error *error) {
    TapTrainer *self = ARENA_NEW(arena, TapTrainer, 1);
    cf32 zeros[PROBE_LAGS] = {0};
    for (size_t i = 0; self && i < FILTERS; i++) {
        self->filters[i] = eqlms_cccf_create(zeros, (unsigned)(2 * reaches[i] + 1));
        arena_defer(arena, destroy_filter, self->filters[i]);
    }
    return arena_ok(arena, error) ? self : NULL;
}

static void convolve(const ChannelTaps *taps, const Training *known, cf32 *out) {
    const ptrdiff_t count = (ptrdiff_t)known->count;
    for (ptrdiff_t lag = -TAP_REACH; lag <= TAP_REACH; lag++) {
        const cf32 gain = taps->gains[lag + TAP_REACH];
        const ptrdiff_t end = gain == 0.0f ? 0 : MIN(count, count + lag);
        for (ptrdiff_t n = MAX(0, lag); n < end; n++) {
            out[n] += gain * known->sent[n - lag];
        }
    }
}

TapFit tap_trainer_fit(const ChannelTaps *taps, const Training *known) {
    if (known->count <= 2 * EDGE) {
        return (TapFit){.factor = 1.0f};
    }
    cf32 expected[PROBE_SAMPLES] = {0};
    convolve(taps, known, expected);
    const size_t count = known->count - 2 * EDGE;
    const cf32 *heard = known->heard + EDGE;
    const cf32 *model = expected + EDGE;
    const float energy = samples_energy(model, count) + TINY;
    const cf32 factor = samples_correlate(heard, model, count) / energy;
    const float matched = power_of(factor) * energy;
    const float left = samples_energy(heard, count) - matched;
    const float noise = fmaxf(left / (float)count, TINY);
    return (TapFit){factor, noise, matched / noise};
}

// The filter is causal, so its output lags by `reach`.
static void train_once(eqlms_cccf filter, size_t reach, const Training *known, const cf32 *wanted) {
    for (size_t n = 0; n < 2 * reach; n++) {
        eqlms_cccf_push(filter, 0.0f);
    }
    for (size_t n = 0; n + EDGE < known->count + reach; n++) {
        eqlms_cccf_push(filter, n < known->count ? known->sent[n] : 0.0f);
        if (n >= reach + EDGE) {
            cf32 output = 0.0f;
            eqlms_cccf_execute(filter, &output);
            eqlms_cccf_step(filter, wanted[n - reach], output);
        }
    }
}

// Versions of liquid-dsp differ in the order and sign of the weights, but not in their response.
static void add_impulse_response(eqlms_cccf filter, size_t reach, ChannelTaps *taps) {
    for (size_t n = 0; n < 2 * reach; n++) {
        eqlms_cccf_push(filter, 0.0f);
    }
    for (size_t n = 0; n <= 2 * reach; n++) {
        cf32 output = 0.0f;
        eqlms_cccf_push(filter, n == 0 ? 1.0f : 0.0f);
        eqlms_cccf_execute(filter, &output);
        taps->gains[TAP_REACH - reach + n] += output;
    }
}

static void learn_the_rest(TapTrainer *self, ChannelTaps *taps, const Training *known) {
    const size_t choice = known->count >= SAMPLES_FOR_EACH_TAP * PROBE_LAGS;
    eqlms_cccf filter = self->filters[choice];
    cf32 wanted[PROBE_SAMPLES] = {0};
    convolve(taps, known, wanted);
    for (size_t n = 0; n < known->count; n++) {
        wanted[n] = known->heard[n] - wanted[n];
    }
    eqlms_cccf_reset(filter);
    for (size_t pass = 0; pass < COUNT_OF(steps); pass++) {
        eqlms_cccf_set_bw(filter, steps[pass]);
        train_once(filter, reaches[choice], known, wanted);
    }
    add_impulse_response(filter, reaches[choice], taps);
}

float tap_trainer_run(TapTrainer *self, ChannelTaps *taps, const Training *known, float noise) {
    if (known->count <= 2 * EDGE) {
        return noise;
    }
    const TapFit fit = tap_trainer_fit(taps, known);
    channel_taps_scale(taps, fit.factor);
    if (fit.noise < MISFIT * noise * power_of(fit.factor)) {
        return fit.noise;
    }
    const ChannelTaps before = *taps;
    learn_the_rest(self, taps, known);
    const float left = tap_trainer_fit(taps, known).noise;
    if (fit.noise < MISFIT * left) { // it has learnt little but noise
        *taps = before;
        return fit.noise;
    }
    return left;
}
