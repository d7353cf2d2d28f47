// The TX thread: messages from a source, through the transmitter, into a ring.
#pragma once

#include "base/ring.h"
#include "link/source.h"
#include "modem/transmitter.h"

typedef struct SenderSetup {
    const Profile *profile;
    Transmitter *transmitter;
    int user; // as the transmitter was made
    Source *source;
    Ring *ring; // closed after the last burst
    // Silence for when the source goes idle. A receiver looks ahead, so on a radio that keeps no
    // time the last burst would otherwise wait for the next.
    size_t pause_blocks;
    // It ends with the burst that reaches any of these, cut short to fit. 0 sets no limit.
    uint64_t frame_limit, sample_limit;
    double wall_limit; // seconds, for a source that may leave silence
} SenderSetup;

typedef struct SenderStatus {
    uint64_t frames, payload_bytes, samples; // of the bursts begun
    double cpu_seconds;
    bool done;
} SenderStatus;

typedef struct Sender Sender;

Sender *sender_create(Arena *arena, const SenderSetup *setup, Error *error);
bool sender_start(Sender *self, Error *error);

// Any thread may call these two.
SenderStatus sender_status(const Sender *self);
void sender_finish(Sender *self); // it begins no more bursts

// Closes the ring and joins the thread. False if the source failed.
bool sender_stop(Sender *self, Error *error);
