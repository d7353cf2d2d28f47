// Path search on the power delay profile, with successive cancellation of the paths found:
//   profile[lag] = Σ over blocks |Σ over the block's symbols sign · (r ⋆ pilot)[lag]|².
#include "waveform/dscdma/searcher.h"

#include <string.h>

#include "dsp/interpolator.h"
#include "dsp/samples.h"
#include "waveform/dscdma/spreader_kernel.h"

enum {
    STRETCH_BLOCKS = 6,
    CENTRE = DS_MAX_LAGS + INTERPOLATOR_REACH + 1,
};

#define FINGER_SPACING 1.5 // samples; closer fingers would collect the same noise

struct DsSearcher {
    const DsFormat *format;
    const Interpolator *interpolator;
    size_t reach, lags;
    cf32 *blocks;                  // for each block of symbols, its correlation at every lag
    cf32 response[2 * CENTRE + 1]; // of a lone path at CENTRE, where it is 1
    cf32 folded[DS_MAX_SHAPE + DS_MAX_LAGS + DS_RUN];
    float profile[DS_MAX_LAGS], remaining[DS_MAX_LAGS];
    DsProfiles stretches;
    bool taken[DS_MAX_LAGS];
};

DsSearcher *ds_searcher_create(Arena *arena, const DsFormat *format, size_t reach, Error *error) {
    DsSearcher *self = ARENA_NEW(arena, DsSearcher, 1);
    cf32 *blocks = ARENA_NEW(arena, cf32, ds_blocks(format) * 2 * reach);
    const size_t stretches = CLAMP(ds_blocks(format) / STRETCH_BLOCKS, 1, DS_MAX_STRETCHES);
    float *powers = ARENA_NEW(arena, float, stretches * 2 * reach);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->format = format;
    self->interpolator = interpolator_get();
    self->reach = reach;
    self->lags = 2 * reach;
    self->blocks = blocks;
    self->stretches = (DsProfiles){stretches, self->lags, powers};
    return self;
}

static void add_powers(const cf32 *correlations, size_t count, float *powers) {
    for (size_t lag = 0; lag < count; lag++) {
        powers[lag] += power_of(correlations[lag]);
    }
}

// The pilot's signs are random, so on average a symbol meets only itself.
static void find_response(DsSearcher *self, const float *shape, size_t length) {
    const size_t span = MIN(length, self->lags + INTERPOLATOR_REACH);
    const float gain = 1.0f / (float)self->format->symbol_samples;
    for (size_t n = 0; n < length + span; n++) {
        self->folded[n] = n < length ? gain * shape[n] : 0.0f;
    }
    samples_filter(self->folded, self->response + CENTRE, span, shape, length);
    for (size_t lag = 1; lag < span; lag++) {
        self->response[CENTRE - lag] = self->response[CENTRE + lag];
    }
}

// A block's symbols are added up first, so that one correlation serves them all.
void ds_searcher_scan(DsSearcher *self, const cf32 *samples, const float *shape, size_t length,
                      const float *signs) {
    const DsFormat *format = self->format;
    const size_t stretches = self->stretches.stretches;
    DsFoldKernel *fold = SIMD_SELECT(ds_fold_symbols);
    memset(self->profile, 0, sizeof self->profile);
    memset(self->stretches.powers, 0, stretches * self->lags * sizeof(float));
    memset(self->taken, 0, sizeof self->taken);
    for (size_t block = 0; block < ds_blocks(format); block++) {
        const size_t first = block * format->block_symbols;
        cf32 *correlations = self->blocks + block * self->lags;
        fold(samples + first * format->symbol_samples - self->reach, format->symbol_samples,
             signs + first, format->block_symbols, self->folded,
             round_up(length + self->lags, DS_RUN));
        samples_filter(self->folded, correlations, self->lags, shape, length);
        add_powers(correlations, self->lags, self->profile);
        const size_t stretch = block * stretches / ds_blocks(format);
        add_powers(correlations, self->lags, self->stretches.powers + stretch * self->lags);
    }
    memcpy(self->remaining, self->profile, sizeof self->profile);
    find_response(self, shape, length);
}

static float median(const float *values, size_t count) {
    for (size_t i = 0; i < count; i++) {
        size_t below = 0;
        size_t up_to = 0;
        for (size_t j = 0; j < count; j++) {
            below += values[j] < values[i];
            up_to += values[j] <= values[i];
        }
        if (below <= count / 2 && count / 2 < up_to) {
            return values[i];
        }
    }
    return 0.0f;
}

DsPeak ds_searcher_peak(const DsSearcher *self) {
    const float *powers = self->remaining;
    const float floor = median(powers, self->lags);
    size_t best = 0;
    float highest = floor;
    for (size_t lag = 1; lag + 1 < self->lags; lag++) {
        if (!self->taken[lag] && powers[lag] > highest) {
            highest = powers[lag];
            best = lag;
        }
    }
    if (best == 0) {
        return (DsPeak){0};
    }
    const double fraction =
        parabola_peak(sqrtf(fmaxf(powers[best - 1] - floor, 0.0f)), sqrtf(highest - floor),
                      sqrtf(fmaxf(powers[best + 1] - floor, 0.0f)));
    return (DsPeak){(double)best - (double)self->reach + fraction, highest - floor, floor};
}

void ds_searcher_cancel(DsSearcher *self, double delay) {
    const double place = delay + (double)self->reach;
    const size_t nearest = (size_t)lrint(place);
    cf32 response[DS_MAX_LAGS];
    interpolator_run(self->interpolator, self->response, CENTRE - place, 1.0, response, self->lags);
    memset(self->remaining, 0, sizeof self->remaining);
    for (size_t block = 0; block < ds_blocks(self->format); block++) {
        cf32 *correlations = self->blocks + block * self->lags;
        const cf32 gain = correlations[nearest] / crealf(response[nearest]);
        for (size_t lag = 0; lag < self->lags; lag++) {
            correlations[lag] -= gain * crealf(response[lag]);
        }
        add_powers(correlations, self->lags, self->remaining);
    }
    for (size_t lag = 0; lag < self->lags; lag++) {
        self->taken[lag] |= fabs((double)lag - place) < FINGER_SPACING;
    }
}

const float *ds_searcher_profile(const DsSearcher *self) {
    return self->profile;
}

Measurement ds_searcher_drift(const DsSearcher *self) {
    return ds_measure_drift(self->format, &self->stretches);
}
