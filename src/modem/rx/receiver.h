// Samples in, frames out. It learns everything from the samples, takes them in pieces of any size
// with the same result, knows no thread, clock or device, and allocates only in create.
#pragma once

#include "base/workers.h"
#include "modem/format/profile.h"
#include "modem/rx/burst_receiver.h"
#include "modem/rx/foreign_headers.h"

typedef struct ReceiverSetup {
    const Profile *const *profiles; // it follows any of these from burst to burst
    size_t profile_count;
    bool search_all_chirps;    // until the first burst, also search the shipped chirp lengths
    bool search_custom_chirps; // and the lengths between them, which a live radio has no time for
    int user;                  // decode this user's frames alone, or ALL_USERS
    FrameHandler *on_frame;    // may be NULL
    void *context;
    SoftFrameHandler *on_soft_frame; // may be NULL; it gets `context` too
    bool no_cancellation;            // of decoded frames, to uncover other bursts
    // Bursts of any length of chirp may follow each other, and must be answered at once. So it does
    // not wait for a like header after each burst, but searches.
    bool takes_turns;
    Monitor monitor;
    Workers workers;
    // Carrier sense: called with `context` as soon as a header is accepted, whereas the monitor
    // waits for the first frames. True makes the burst urgent: a failed frame is then reported
    // without a search for the burst that may have spoilt it. May be NULL.
    bool (*on_header)(void *context, const BurstReport *burst);
} ReceiverSetup;

typedef enum LockState {
    LOCK_SEARCHING,
    LOCK_NO_FRAMES, // it follows bursts, but their frames have stopped passing their CRC
    LOCK_TRACKING,  // in a burst, or just after one
} LockState;

typedef struct ReceiverStatus {
    FrameCounts counts;
    LockState lock;
    const Profile *profile; // of the burst that the estimates are of, or NULL
    BurstHeader header;     // of that burst
    // Of the last header alone, and so beyond what is tracked: its step less 1, and its sweep.
    Measurement header_clock;
    double header_sweep;
    uint64_t bursts;
    uint64_t bursts_dropped; // the weakest, while too many overlapped
    LinkEstimates estimates; // NAN until the first slot
    ForeignHeaders foreign;
} ReceiverStatus;

typedef struct Receiver Receiver;

// The profiles outlive the receiver.
Receiver *receiver_create(Arena *arena, const ReceiverSetup *setup, Error *error);

void receiver_push(Receiver *self, const cf32 *samples, size_t count);

// Pushing without a copy, as with sample_buffer_inbox. The caller sanitizes the samples.
cf32 *receiver_inbox(Receiver *self);
void receiver_accept(Receiver *self, size_t count);

// The lobe_spacing of the first of its profiles that has one, or 0.
double receiver_lobe_spacing(const Receiver *self);

// Whether the shape of any of its profiles is narrow.
bool receiver_expects_narrow(const Receiver *self);

// Tells the demodulators of an erasure, whose times count from the next sample to be pushed.
void receiver_note_erasure(Receiver *self, Erasure erasure);

// The samples stop here, or some are lost: decodes what has arrived, and waits for the workers.
// With `report_rest`, the monitor is told of the frames of a burst that is cut off. More samples
// may follow.
void receiver_flush(Receiver *self, bool report_rest);

const ReceiverStatus *receiver_status(const Receiver *self);

// The waveform's picture of a recent slot; all zero before the first.
void receiver_view(Receiver *self, WaveformView *view);

// Starts the counts again, and keeps the lock.
void receiver_reset_counts(Receiver *self);

// Overrides the profiles' number of iterations from the next batch on; 0 restores it.
void receiver_set_iterations(Receiver *self, unsigned iterations);
