// One frame's BCJR, spread over the vector lanes.
//
// The trellis is cut into a *segment* for each lane, and a segment into *windows*, whose forward
// probabilities stay in the cache. A recursion starts a few steps outside its segment or window,
// from where the last iteration left it. The frame starts in state 0, and the steps that pad the
// last segment must be certain of symbol 0. segment_recursions.h has the vector code.
#pragma once

#include "fec/conv/messages.h"

enum {
    SEGMENT_WINDOW_STEPS = 128, // the last window takes the remainder too
    SEGMENT_MAX_STATES = 512,
};

typedef struct Segments {
    size_t lanes, steps, windows;
    size_t overlap; // steps of a recursion's run-up
    size_t last_state;
    // Rows of state probabilities.
    float *forward;  // before each step of the window in hand, and after its last
    float *backward; // NULL, or after each step of that window
    float *entry;    // forward, `overlap` steps before the segment's end
    float *exits;    // backward, `overlap` steps into each window; then at the segment's end
} Segments;

typedef struct SegmentSetup {
    size_t steps, states; // of the whole trellis
    size_t overlap;
    size_t last_state;
    bool keeps_backward;
} SegmentSetup;

typedef struct SegmentPass {
    const uint8_t *priors; // messages, as are the extrinsics
    uint8_t *extrinsics;
    bool resume; // the last pass was of the same frame
} SegmentPass;

typedef struct Window {
    size_t first, end; // steps
} Window;

bool segments_init(Segments *self, Arena *arena, const SegmentSetup *setup, Error *error);

static inline Window segments_window(const Segments *self, size_t window) {
    const size_t first = window * SEGMENT_WINDOW_STEPS;
    return (Window){first, window + 1 < self->windows ? first + SEGMENT_WINDOW_STEPS : self->steps};
}

// The place among the bytes of number `value` of the frame's message number `step`.
static inline size_t segments_place(const Segments *self, size_t values, size_t step,
                                    size_t value) {
    return message_place(step % self->steps * message_words(values), self->lanes,
                         step / self->steps, value);
}

// Bytes in all of a frame's messages.
static inline size_t segments_bytes(const Segments *self, size_t values) {
    return self->steps * message_words(values) * self->lanes * MESSAGE_WORD_VALUES;
}
