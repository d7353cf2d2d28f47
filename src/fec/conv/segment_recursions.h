// The order of the recursions of segments.h, for any trellis. For *_kernel.c files only: the file
// that includes this defines its Steps and the four functions declared below.
#pragma once

#include "fec/conv/message_vectors.h"
#include "fec/conv/segments.h"

// Added to every state, so that a contradiction cannot end all paths.
#define STATE_FLOOR 1e-18f

typedef struct Steps Steps;

// A step whose results are wanted.
typedef struct StepResult {
    const vf *forward; // the states before the step, and then those after it
    vf *extrinsics;    // of any scale
} StepResult;

VECTOR_INLINE size_t steps_states(const Steps *trellis);
VECTOR_INLINE size_t steps_values(const Steps *trellis); // in a message
VECTOR_INLINE void step_forward(const Steps *trellis, size_t step, const vf *priors, const vf *now,
                                vf *next);
// `result` is NULL during a run-up.
VECTOR_INLINE void step_backward(Steps *trellis, size_t step, const vf *priors, const vf *now,
                                 vf *before, const StepResult *result);

// `forward` starts with the states before the window, and gets those after each step.
VECTOR_INLINE void run_forward(const Steps *trellis, const uint8_t *messages, Window window,
                               vf *forward) {
    const size_t states = steps_states(trellis);
    vf now[SEGMENT_MAX_STATES];
    rows_copy(forward, states, now);
    for (size_t step = window.first; step < window.end; step++) {
        vf priors[TRELLIS_MAX_LABELS];
        vf next[SEGMENT_MAX_STATES];
        message_load(messages, step, steps_values(trellis), priors);
        step_forward(trellis, step, priors, now, next);
        forward += states;
        rows_copy(next, states, forward);
        rows_copy(next, states, now);
    }
}

// From the states after the window, in `from`, to those before it.
VECTOR_INLINE void run_up_backward(Steps *trellis, const uint8_t *messages, Window window,
                                   const vf *from, vf *to) {
    const size_t states = steps_states(trellis);
    vf now[SEGMENT_MAX_STATES];
    rows_copy(from, states, now);
    for (size_t step = window.end; step-- > window.first;) {
        vf priors[TRELLIS_MAX_LABELS];
        vf before[SEGMENT_MAX_STATES];
        message_load(messages, step, steps_values(trellis), priors);
        step_backward(trellis, step, priors, now, before, NULL);
        rows_copy(before, states, now);
    }
    rows_copy(now, states, to);
}

// From the states in `from`. `kept` gets those `overlap` steps into the window.
VECTOR_INLINE void run_backward(Steps *trellis, const Segments *self, SegmentPass pass,
                                Window window, const vf *from, vf *kept) {
    const size_t states = steps_states(trellis);
    const size_t keep = window.first + self->overlap - 1;
    const vf *forward = (const vf *)self->forward;
    vf *backward = (vf *)self->backward;
    vf now[SEGMENT_MAX_STATES];
    rows_copy(from, states, now);
    for (size_t step = window.end; step-- > window.first;) {
        const size_t row = (step - window.first) * states;
        if (step == keep) {
            rows_copy(now, states, kept);
        }
        if (backward) {
            rows_copy(now, states, backward + row);
        }
        vf priors[TRELLIS_MAX_LABELS];
        vf extrinsics[TRELLIS_MAX_LABELS];
        vf before[SEGMENT_MAX_STATES];
        message_load(pass.priors, step, steps_values(trellis), priors);
        step_backward(trellis, step, priors, now, before, &(StepResult){forward + row, extrinsics});
        message_store(extrinsics, steps_values(trellis), step, pass.extrinsics);
        rows_copy(before, states, now);
    }
}

// Each segment starts as the one before it ended; the first starts in state 0.
static inline void states_hand_on(const vf *ends, size_t count, vf *starts) {
    for (size_t state = 0; state < count; state++) {
        const vf end = ends[state];
        vf start = {state == 0 ? 1.0f : STATE_FLOOR};
        for (int lane = 1; lane < VF_LANES; lane++) {
            start[lane] = end[lane - 1];
        }
        starts[state] = start;
    }
}

// Each segment ends as the one after it started; the last ends in state `known`.
static inline void states_hand_back(vf *states, size_t count, size_t known) {
    for (size_t state = 0; state < count; state++) {
        const vf start = states[state];
        vf end = vf_splat(state == known ? 1.0f : STATE_FLOOR);
        for (int lane = 1; lane < VF_LANES; lane++) {
            end[lane - 1] = start[lane];
        }
        states[state] = end;
    }
}

// A pass that starts from nothing needs a longer run-up.
static inline size_t run_up_steps(const Segments *self, SegmentPass pass) {
    return pass.resume ? self->overlap : MIN(2 * self->overlap, self->steps);
}

// Finds the states at both ends of every segment.
VECTOR_INLINE void meet_neighbours(Steps *trellis, const Segments *self, SegmentPass pass) {
    const size_t states = steps_states(trellis);
    const size_t run_up = run_up_steps(self, pass);
    vf *forward = (vf *)self->forward;
    vf *exits = (vf *)self->exits;
    vf *end = exits + self->windows * states;
    if (!pass.resume) {
        rows_fill((vf *)self->entry, states, 1.0f);
        rows_fill(exits, self->windows * states, 1.0f);
    }
    rows_copy((const vf *)self->entry, states, forward);
    run_forward(trellis, pass.priors, (Window){self->steps - run_up, self->steps}, forward);
    states_hand_on(forward + run_up * states, states, forward);
    run_up_backward(trellis, pass.priors, (Window){0, run_up}, exits, end);
    states_hand_back(end, states, self->last_state);
}

// To be called for each window in turn.
VECTOR_INLINE void decode_window(Steps *trellis, const Segments *self, SegmentPass pass,
                                 size_t number) {
    const size_t states = steps_states(trellis);
    const Window window = segments_window(self, number);
    vf *forward = (vf *)self->forward;
    vf *kept = (vf *)self->exits + number * states;
    vf *from = kept + states;
    if (number == 0) {
        meet_neighbours(trellis, self, pass);
    } else {
        rows_copy(forward + SEGMENT_WINDOW_STEPS * states, states, forward);
    }
    run_forward(trellis, pass.priors, window, forward);
    if (window.end < self->steps) {
        const Window run_up = {window.end, window.end + run_up_steps(self, pass)};
        run_up_backward(trellis, pass.priors, run_up, from, from);
    } else {
        rows_copy(forward + (window.end - self->overlap - window.first) * states, states,
                  (vf *)self->entry);
    }
    run_backward(trellis, self, pass, window, from, kept);
}
