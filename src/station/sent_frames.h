// When the transmitters are in this process: which of the frames that each has sent have had their
// chance to arrive. It knows of losses that a receiver cannot, before its first burst and after its
// last, and of transmitters that it never hears.
#pragma once

#include "channel/crowd.h"
#include "station/tx_thread.h"

// Since the counts last started.
typedef struct SenderCounts {
    uint64_t frames; // sent, and no longer on their way
    uint64_t frames_ok, frames_bad;
    uint64_t bits, bit_errors; // of the test pattern, in the frames that were found
} SenderCounts;

typedef struct Sender {
    SenderCounts counts;
    uint64_t frames_before;  // from before the counts last started
    uint64_t pending_frames; // so many, with those, will have passed by `pending_until`
} Sender;

// It starts as zeros but for the first three. Without a `tx_thread` it counts nothing.
typedef struct SentFrames {
    const TxThread *tx_thread;
    const Crowd *crowd; // may be NULL
    uint64_t delay;     // the most samples that a frame takes from its transmitter to its report
    uint64_t pending_until;
    Sender senders[MAX_TRANSMITTERS];
} SentFrames;

// Returns the index of the frame's transmitter; the TX thread's is 0.
size_t sent_frames_note_frame(SentFrames *self, const FrameReport *frame);

// The receiver has reached sample number `position`.
void sent_frames_note_time(SentFrames *self, uint64_t position);

// No frame is on its way any more.
void sent_frames_note_end(SentFrames *self);

void sent_frames_restart(SentFrames *self);

// Of all the transmitters, since the counts last started.
uint64_t sent_frames_passed(const SentFrames *self);
uint64_t sent_frames_begun(const SentFrames *self);
