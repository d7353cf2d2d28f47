#include "mac/first_sender.h"

static bool is_rival(const FirstSender *self, uint64_t transmitter) {
    for (size_t i = 0; i < MIN(self->rival_count, REMEMBERED_RIVALS); i++) {
        if (self->rivals[i] == transmitter) {
            return true;
        }
    }
    return false;
}

static void note_rival(FirstSender *self, uint64_t transmitter) {
    self->rivals[self->rival_count++ % REMEMBERED_RIVALS] = transmitter;
}

bool first_sender_admits(FirstSender *self, const FrameReport *frame, uint64_t transmitter) {
    if (transmitter != self->current) {
        if (is_rival(self, transmitter)) {
            return false;
        }
        const bool overlaps = self->current && frame->burst->reception.position < self->heard_until;
        if (overlaps && transmitter != self->previous) {
            note_rival(self, transmitter);
            return false;
        }
        if (overlaps) { // the earlier one had only paused
            note_rival(self, self->current);
        }
        self->previous = self->current;
        self->current = transmitter;
    }
    self->heard_until =
        frame->reception.position + 0.5 * (double)frame->burst->profile->shape.slot_samples;
    return true;
}
