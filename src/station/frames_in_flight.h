// When both ends are in one process: which of the frames sent have had their chance to arrive.
// It knows of losses that a receiver cannot, before its first burst and after its last.
#pragma once

#include "modem/rx/frame_report.h"

typedef struct FramesInFlight {
    uint64_t delay;  // the most samples that a frame takes from the transmitter to its report
    uint64_t passed; // frames, from the start of the run, that have arrived or never will
    uint64_t first;  // of them, those from before the counts last started again
    uint64_t pending_frames, pending_until; // so many will have passed by that sample
} FramesInFlight;

// `sent` counts the frames of every burst begun.
static inline void in_flight_note_frame(FramesInFlight *self, const FrameReport *frame,
                                        uint64_t sent) {
    const uint64_t behind = (sent - frame->header->sequence - frame->index - 1) % SEQUENCE_MODULUS;
    if (behind < sent) {
        self->passed = MAX(self->passed, sent - behind);
    }
}

// The receiver has reached sample number `position`.
static inline void in_flight_note_time(FramesInFlight *self, uint64_t position, uint64_t sent) {
    if (position >= self->pending_until) {
        self->passed = MAX(self->passed, self->pending_frames);
        self->pending_frames = sent;
        self->pending_until = position + self->delay;
    }
}
