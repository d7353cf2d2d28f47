#include "fec/conv/segments.h"

bool segments_init(Segments *self, Arena *arena, const SegmentSetup *setup, Error *error) {
    const size_t lanes = app_lanes();
    const size_t steps = divide_up(setup->steps, lanes);
    const size_t windows = MAX(1, steps / SEGMENT_WINDOW_STEPS);
    const size_t longest = steps - (windows - 1) * SEGMENT_WINDOW_STEPS;
    const size_t row = setup->states * lanes;
    *self = (Segments){
        .lanes = lanes,
        .steps = steps,
        .windows = windows,
        .overlap = MIN(setup->overlap, steps),
        .last_state = setup->last_state,
        .forward = ARENA_NEW(arena, float, (longest + 1) * row),
        .backward = setup->keeps_backward ? ARENA_NEW(arena, float, longest *row) : NULL,
        .entry = ARENA_NEW(arena, float, row),
        .exits = ARENA_NEW(arena, float, (windows + 1) * row),
    };
    return arena_ok(arena, error);
}
