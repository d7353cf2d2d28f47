#include "station/sent_frames.h"

static size_t sender_count(const SentFrames *self) {
    return self->crowd ? crowd_plan(self->crowd)->count : self->tx_thread != NULL;
}

// The frames of every burst begun.
static uint64_t sent_by(const SentFrames *self, size_t index) {
    return index ? crowd_frames_sent(self->crowd, index) : tx_thread_status(self->tx_thread).frames;
}

// `frames` counts from the start of the run.
static void note_passed(Sender *sender, uint64_t frames) {
    sender->counts.frames = MAX(sender->counts.frames, frames - MIN(frames, sender->frames_before));
}

size_t sent_frames_note_frame(SentFrames *self, const FrameReport *frame) {
    if (!self->tx_thread) {
        return 0;
    }
    uint64_t place = 0;
    const size_t index = self->crowd ? crowd_sender_of(self->crowd, frame, &place) : 0;
    if (index == 0) {
        const uint64_t sent = sent_by(self, 0);
        const uint64_t behind =
            (sent - frame->header->sequence - frame->index - 1) % SEQUENCE_MODULUS;
        if (behind >= sent) {
            return 0;
        }
        place = sent - behind - 1;
    }
    Sender *sender = &self->senders[index];
    note_passed(sender, place + 1);
    sender->counts.frames_ok += frame->ok;
    sender->counts.frames_bad += !frame->ok;
    sender->counts.bits += frame->decoded.bits;
    sender->counts.bit_errors += frame->decoded.errors;
    return index;
}

void sent_frames_note_time(SentFrames *self, uint64_t position) {
    if (position < self->pending_until) {
        return;
    }
    for (size_t i = 0; i < sender_count(self); i++) {
        note_passed(&self->senders[i], self->senders[i].pending_frames);
        self->senders[i].pending_frames = sent_by(self, i);
    }
    self->pending_until = position + self->delay;
}

void sent_frames_note_end(SentFrames *self) {
    for (size_t i = 0; i < sender_count(self); i++) {
        note_passed(&self->senders[i], sent_by(self, i));
    }
}

void sent_frames_restart(SentFrames *self) {
    for (Sender *sender = self->senders; sender < self->senders + sender_count(self); sender++) {
        sender->frames_before += sender->counts.frames;
        sender->counts = (SenderCounts){0};
    }
}

uint64_t sent_frames_passed(const SentFrames *self) {
    uint64_t frames = 0;
    for (size_t i = 0; i < sender_count(self); i++) {
        frames += self->senders[i].counts.frames;
    }
    return frames;
}

uint64_t sent_frames_begun(const SentFrames *self) {
    uint64_t frames = 0;
    for (size_t i = 0; i < sender_count(self); i++) {
        frames += sent_by(self, i) - self->senders[i].frames_before;
    }
    return frames;
}
