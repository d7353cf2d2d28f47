#include "waveform/sccpm/detector_kernel.h"

#include "dsp/denormals.h"

enum {
    OVERLAP_SYMBOLS = 8
};

// Es/N0 is taken to be no more than this, since other errors than noise then take over.
#define MAX_SYMBOL_SNR 30.0f
// Nor so high that the sent branch falls more than this under the best, in nats. That is half of
// the metrics' range, and leaves the other half to noise.
#define MAX_SHORTFALL 10.4f

CpmDetector *cpm_detector_create(Arena *arena, const CpmLayout *layout, Error *error) {
    CpmDetector *self = ARENA_NEW(arena, CpmDetector, 1);
    if (!arena_ok(arena, error) ||
        !cpm_pulse_bank_init(&self->bank, arena, &layout->modulation, error)) {
        return NULL;
    }
    const CpmShape shape = self->bank.shape;
    const SegmentSetup setup = {.steps = layout->slot_symbols,
                                .states = cpm_states(shape),
                                .overlap = OVERLAP_SYMBOLS,
                                .last_state = layout->rest_phase * shape.histories,
                                .keeps_backward = true};
    if (!segments_init(&self->segments, arena, &setup, error)) {
        return NULL;
    }
    const size_t lanes = self->segments.lanes;
    const size_t symbols = self->segments.steps * lanes;
    const size_t subblock_samples = CPM_SUBBLOCK_SYMBOLS * layout->modulation.samples;
    self->layout = layout;
    self->lane_subblocks = divide_up(self->segments.steps, CPM_SUBBLOCK_SYMBOLS);
    self->samples = ARENA_NEW(arena, float, 2 * (subblock_samples + self->bank.span) * lanes);
    self->matches = ARENA_NEW(arena, uint32_t, symbols * cpm_patterns(shape));
    self->peaks = ARENA_NEW(arena, float, symbols);
    self->branches = ARENA_NEW(arena, uint32_t, symbols * shape.phases * cpm_patterns(shape) / 2);
    return arena_ok(arena, error) ? self : NULL;
}

const Segments *cpm_detector_segments(const CpmDetector *self) {
    return &self->segments;
}

size_t cpm_detector_subblocks(const CpmDetector *self) {
    return self->segments.lanes * self->lane_subblocks;
}

double cpm_detector_subblock_time(const CpmDetector *self, size_t subblock) {
    const size_t first = subblock % self->lane_subblocks * CPM_SUBBLOCK_SYMBOLS;
    const size_t end = MIN(first + CPM_SUBBLOCK_SYMBOLS, self->segments.steps);
    const size_t lane_start = subblock / self->lane_subblocks * self->segments.steps;
    return ((double)lane_start + 0.5 * (double)(first + end)) *
           (double)self->layout->modulation.samples;
}

void cpm_detector_load(CpmDetector *self, const cf32 *tilted) {
    SIMD_SELECT(cpm_match)(self, tilted);
}

void cpm_detector_branch_metrics(CpmDetector *self, const cf32 *gains, float noise_power) {
    const float energy = (float)self->layout->modulation.samples;
    const float least =
        fmaxf(energy / MAX_SYMBOL_SNR, 2.0f * energy * self->bank.shortfall / MAX_SHORTFALL);
    SIMD_SELECT(cpm_branch_metrics)(self, gains, 2.0f / fmaxf(noise_power, least));
}

void cpm_detector_run(CpmDetector *self, SegmentPass pass, cf32 *correlations) {
    const bool uses_posteriors = correlations || self->expected;
    Segments segments = self->segments;
    segments.backward = uses_posteriors ? segments.backward : NULL;
    const DenormalMode mode = denormals_flush();
    for (size_t number = 0; number < segments.windows; number++) {
        SIMD_SELECT(cpm_decode_window)(self, &segments, pass, number);
        if (uses_posteriors) {
            const Window window = segments_window(&segments, number);
            SIMD_SELECT(cpm_use_posteriors)(self, pass.priors, window, correlations);
        }
    }
    denormals_restore(mode);
}

// In each lane: the last pulse reaches into the next segment.
static size_t expected_samples(const CpmDetector *self) {
    return (self->segments.steps - 1) * self->layout->modulation.samples + self->bank.span;
}

bool cpm_detector_prepare_expect(CpmDetector *self, Arena *arena, Error *error) {
    const size_t bytes = segments_bytes(&self->segments, self->bank.shape.symbols);
    self->expected = ARENA_NEW(arena, float, 2 * expected_samples(self) * self->segments.lanes);
    self->even_priors = ARENA_NEW(arena, uint8_t, bytes);
    self->extrinsics = ARENA_NEW(arena, uint8_t, bytes);
    if (!arena_ok(arena, error)) {
        return false;
    }
    memset(self->even_priors, message_byte(1.0f), bytes);
    return true;
}

void cpm_detector_expect(CpmDetector *self, cf32 *expected) {
    const size_t lanes = self->segments.lanes;
    const size_t length = self->segments.steps * self->layout->modulation.samples;
    const size_t total = cpm_slot_samples(self->layout);
    const size_t count = expected_samples(self);
    memset(self->expected, 0, 2 * count * lanes * sizeof *self->expected);
    cpm_detector_run(self, (SegmentPass){self->even_priors, self->extrinsics, false}, NULL);
    memset(expected, 0, total * sizeof *expected);
    for (size_t lane = 0, first = 1; first < total; lane++, first += length) {
        const float *row = self->expected + lane;
        for (size_t n = 0; n < MIN(count, total - first); n++, row += 2 * lanes) {
            expected[first + n] += make_complex(row[0], row[lanes]);
        }
    }
}
