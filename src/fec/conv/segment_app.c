#include "fec/conv/segment_app_kernel.h"

#include "dsp/denormals.h"
#include "fec/conv/app_kernel.h"

enum {
    OVERLAP_CONSTRAINT_LENGTHS = 4
};

SegmentApp *segment_app_create(Arena *arena, const Trellis *trellis, size_t data_bits,
                               Error *error) {
    const SegmentSetup setup = {.steps = trellis_steps(trellis, data_bits),
                                .states = trellis->states,
                                .overlap = OVERLAP_CONSTRAINT_LENGTHS * (trellis->tail_steps + 1)};
    SegmentApp *self = ARENA_NEW(arena, SegmentApp, 1);
    if (!arena_ok(arena, error) || !segments_init(&self->segments, arena, &setup, error)) {
        return NULL;
    }
    self->trellis = *trellis;
    self->data_bits = data_bits;
    for (unsigned state = 0; state < trellis->states; state++) {
        for (unsigned input = 0; input < 1u << trellis->input_bits; input++) {
            self->last_inputs[trellis->branches[state][input].next] = (uint8_t)input;
        }
    }
    const size_t words = divide_up(self->segments.steps * trellis->input_bits, APP_WORD_BITS);
    self->decisions = ARENA_NEW(arena, uint32_t, words * self->segments.lanes);
    return arena_ok(arena, error) ? self : NULL;
}

const Segments *segment_app_segments(const SegmentApp *self) {
    return &self->segments;
}

void segment_app_decode(SegmentApp *self, SegmentPass pass) {
    const DenormalMode mode = denormals_flush();
    SIMD_SELECT(segment_app_decode)(self, pass);
    denormals_restore(mode);
}

void segment_app_decisions(const SegmentApp *self, uint8_t *bits) {
    const size_t lane_bits = self->segments.steps * self->trellis.input_bits;
    for (size_t first = 0, lane = 0; first < self->data_bits; first += lane_bits, lane++) {
        app_read_decisions(self->decisions + lane, self->segments.lanes,
                           MIN(lane_bits, self->data_bits - first), bits + first);
    }
}
