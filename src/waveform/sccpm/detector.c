#include "waveform/sccpm/detector_kernel.h"

#include "fec/conv/app.h"

enum {
    OVERLAP_SYMBOLS = 8
};

// Es/N0 is taken to be no more than this, since other errors than noise then take over.
#define MAX_SYMBOL_SNR 30.0f

// Sample 0 of a symbol belongs to the state before it.
static void average_arrivals(const CpmModulation *modulation, size_t state, cf32 *arrival) {
    const unsigned newest = (unsigned)(state % modulation->symbols);
    for (unsigned oldest = 0; oldest < modulation->symbols; oldest++) {
        const size_t before = cpm_state_before(modulation, state, oldest);
        for (size_t n = 1; n < modulation->samples; n++) {
            arrival[n - 1] +=
                cpm_branch_sample(modulation, before, newest, n) / (float)modulation->symbols;
        }
    }
    arrival[modulation->samples - 1] = cpm_branch_sample(modulation, state, 0, 0);
}

CpmDetector *cpm_detector_create(Arena *arena, const CpmLayout *layout, Error *error) {
    const CpmModulation *modulation = &layout->modulation;
    const size_t lanes = app_lanes();
    const size_t steps = divide_up(layout->slot_symbols, lanes);
    const size_t step_values = modulation->states * lanes;
    const size_t deviations = modulation->histories * modulation->symbols / 2 * modulation->samples;
    CpmDetector *self = ARENA_NEW(arena, CpmDetector, 1);
    const CpmDetector made = {
        .layout = layout,
        .lanes = lanes,
        .lane_steps = steps,
        .lane_subblocks = divide_up(steps, CPM_SUBBLOCK_SYMBOLS),
        .overlap = MIN(OVERLAP_SYMBOLS, steps),
        .deviations = ARENA_NEW(arena, cf32, deviations),
        .arrivals = ARENA_NEW(arena, cf32, modulation->histories * modulation->samples),
        .samples = ARENA_NEW(arena, float, 2 * (steps * modulation->samples + 1) * lanes),
        .branches = ARENA_NEW(arena, uint32_t, steps * step_values * modulation->symbols / 2),
        .forward = ARENA_NEW(arena, float, (steps + 1) * step_values),
        .resumed = ARENA_NEW(arena, float, step_values),
    };
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = made;
    for (size_t i = 0; i < modulation->states; i++) {
        const size_t source = cpm_state_before(modulation, i, (unsigned)(i % modulation->symbols));
        self->sources[i] = (uint16_t)source;
        self->entries[source] = (uint16_t)i;
    }
    for (size_t state = 0; state < modulation->histories; state++) {
        average_arrivals(modulation, state, self->arrivals + state * modulation->samples);
    }
    for (size_t i = 0; i < deviations; i++) {
        self->deviations[i] =
            modulation->shapes[i] * conjf(modulation->axes[i % modulation->samples]);
    }
    return self;
}

size_t cpm_detector_lane_steps(const CpmDetector *self) {
    return self->lane_steps;
}

size_t cpm_detector_subblocks(const CpmDetector *self) {
    return self->lanes * self->lane_subblocks;
}

double cpm_detector_subblock_time(const CpmDetector *self, size_t subblock) {
    const size_t first = subblock % self->lane_subblocks * CPM_SUBBLOCK_SYMBOLS;
    const size_t end = MIN(first + CPM_SUBBLOCK_SYMBOLS, self->lane_steps);
    const size_t lane_start = subblock / self->lane_subblocks * self->lane_steps;
    return ((double)lane_start + 0.5 * (double)(first + end)) *
           (double)self->layout->modulation.samples;
}

// Past the slot's end the samples stay zero, which says nothing of any branch.
void cpm_detector_load(CpmDetector *self, const cf32 *tilted) {
    const size_t lanes = self->lanes;
    const size_t length = self->lane_steps * self->layout->modulation.samples;
    const size_t total = cpm_slot_samples(self->layout);
    for (size_t n = 0; n <= length; n++) {
        float *row = self->samples + 2 * n * lanes;
        for (size_t lane = 0, at = n; lane < lanes && at < total; lane++, at += length) {
            row[lane] = crealf(tilted[at]);
            row[lanes + lane] = cimagf(tilted[at]);
        }
    }
}

void cpm_detector_branch_metrics(CpmDetector *self, const cf32 *gains, float noise_power) {
    const float least = (float)self->layout->modulation.samples / MAX_SYMBOL_SNR;
    SIMD_SELECT(cpm_branch_metrics)(self, gains, 2.0f / fmaxf(noise_power, least));
}

void cpm_detector_run(CpmDetector *self, const float *priors, bool resume, float *extrinsics,
                      cf32 *correlations) {
    SIMD_SELECT(cpm_run)(self, priors, resume, extrinsics, correlations);
}

bool cpm_detector_prepare_expect(CpmDetector *self, Arena *arena, Error *error) {
    const CpmModulation *modulation = &self->layout->modulation;
    for (unsigned oldest = 0; oldest < modulation->symbols; oldest++) {
        const size_t before = cpm_state_before(modulation, 0, oldest);
        for (size_t n = 1; n < modulation->samples; n++) {
            self->tails[n - 1][oldest] =
                cpm_branch_sample(modulation, before, 0, n) / self->arrivals[n - 1];
        }
    }
    self->expected =
        ARENA_NEW(arena, float, 2 * self->lane_steps * modulation->samples * self->lanes);
    return arena_ok(arena, error);
}

// The states leave out the symbol whose pulse is ending, so its own posterior puts that in.
static void add_tail(const CpmDetector *self, const float *posterior, cf32 *expected) {
    const CpmModulation *modulation = &self->layout->modulation;
    for (size_t n = 0; n + 1 < modulation->samples; n++) {
        cf32 sum = 0.0f;
        float total = 0.0f;
        for (size_t symbol = 0; symbol < modulation->symbols; symbol++) {
            sum += posterior[symbol * self->lanes] * self->tails[n][symbol];
            total += posterior[symbol * self->lanes];
        }
        expected[n] *= sum / total;
    }
}

void cpm_detector_expect(CpmDetector *self, const float *priors, float *posteriors,
                         cf32 *expected) {
    const CpmModulation *modulation = &self->layout->modulation;
    const size_t lanes = self->lanes;
    const size_t samples = modulation->samples;
    cpm_detector_run(self, priors, false, posteriors, NULL);
    const float *recent[CPM_MAX_SYMBOLS] = {0}; // the posteriors of the last symbols, in a ring
    for (size_t lane = 0, symbol = 0; lane < lanes; lane++) {
        for (size_t step = 0; step < self->lane_steps; step++, symbol++) {
            const float *row = self->expected + 2 * step * samples * lanes + lane;
            cf32 *out = expected + symbol * samples + 1;
            for (size_t n = 0; n < samples; n++) {
                out[n] = make_complex(row[2 * n * lanes], row[(2 * n + 1) * lanes]);
            }
            recent[symbol % COUNT_OF(recent)] =
                posteriors + step * modulation->symbols * lanes + lane;
            if (symbol >= modulation->memory) {
                add_tail(self, recent[(symbol - modulation->memory) % COUNT_OF(recent)], out);
            }
        }
    }
}
