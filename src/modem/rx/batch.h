// Frames of one burst that are decoded together: the one iteration loop, with its early stop and
// its count of errors. A batch owns a decoder and its soft frames.
#pragma once

#include "modem/format/burst.h"
#include "modem/rx/cancellation.h"

typedef struct Batch Batch;

Batch *batch_create(Arena *arena, const Profile *profile, Error *error);

// Where the demodulator puts the next slot's frames.
SoftFrame *const *batch_free_frames(const Batch *self);

const Profile *batch_profile(const Batch *self);

// Frames so far.
size_t batch_size(const Batch *self);

// The batch is the first of this burst.
void batch_open_burst(Batch *self, const BurstReport *burst);

// The `frames` of the burst that follow the batch were never heard.
void batch_cut_off(Batch *self, const BurstReport *burst, uint64_t frames);

typedef struct ReceivedSlot {
    size_t index; // in its burst
    UserRange wanted;
    bool present; // its midamble or pilots were there; if not, a frame that fails was not found
    Reception reception;
    SyncState sync;
    KnownSignal before;
} ReceivedSlot;

// Takes on the slot's wanted frames.
void batch_add(Batch *self, const BurstReport *burst, const ReceivedSlot *slot);

// Whether another slot like the last would not fit.
bool batch_is_full(const Batch *self);

// Adds the decoder's share.
void batch_view(Batch *self, WaveformView *view);

// 0 restores the profile's number.
void batch_set_iterations(Batch *self, unsigned iterations);

// Touches nothing outside the batch, so it may run on another thread.
void batch_decode(Batch *self);

// Once decoded: whether every frame has passed.
bool batch_is_good(const Batch *self);

// Empties it of frames, unreported.
void batch_discard(Batch *self);

// Whether it holds anything to report.
bool batch_has_news(const Batch *self);

// Decodes a batch of one slot as a trial, and empties it. Returns the number of the slot of its
// burst whose scrambling makes a frame pass its CRC, or SIZE_MAX. `guess` is the number it was
// added as.
size_t batch_identify_slot(Batch *self, size_t guess);

// Where reports go.
typedef struct Outlet {
    FrameCounts *counts;
    Monitor monitor;
    FrameHandler *on_frame; // may be NULL
    void *context;
    Cancellation *cancellation; // is told of good frames; may be NULL
} Outlet;

// Counts and hands over the decoded frames, and empties the batch.
void batch_report(Batch *self, const Outlet *outlet);
