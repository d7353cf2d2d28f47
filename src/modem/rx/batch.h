// Frames of one burst that are decoded together: the one iteration loop, with its early stop and
// its count of errors. A batch owns an instance of the waveform.
#pragma once

#include "modem/format/burst.h"
#include "modem/rx/frame_report.h"

typedef struct Batch Batch;

Batch *batch_create(Arena *arena, const Profile *profile, Error *error);

void *batch_waveform(const Batch *self);

// Frames so far: the place of the next one, for the waveform's `demodulate`.
size_t batch_size(const Batch *self);

typedef struct ReceivedSlot {
    size_t index; // in its burst
    UserRange wanted;
    bool present; // its midamble or pilots were there; if not, a frame that fails was not found
    Reception reception;
} ReceivedSlot;

// Takes on the slot's wanted frames.
void batch_add(Batch *self, const BurstReport *burst, const ReceivedSlot *slot);

// Whether another slot like the last would not fit.
bool batch_is_full(const Batch *self);

void batch_view(Batch *self, WaveformView *view);

// 0 restores the profile's number.
void batch_set_iterations(Batch *self, unsigned iterations);

// Touches nothing outside the batch, so it may run on another thread.
void batch_decode(Batch *self);

// Counts and hands over the decoded frames, and empties the batch. `handler` may be NULL.
void batch_report(Batch *self, FrameCounts *counts, FrameHandler *handler, void *context);
