// The TX thread: messages from a source, through the transmitter, into a ring.
#pragma once

#include "base/ring.h"
#include "modem/tx/transmitter.h"
#include "port/source.h"

typedef struct TxThreadSetup {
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
} TxThreadSetup;

typedef struct TxThreadStatus {
    uint64_t frames, payload_bytes, samples; // of the bursts begun
    double cpu_seconds;
    bool done;
} TxThreadStatus;

typedef struct TxThread TxThread;

TxThread *tx_thread_create(Arena *arena, const TxThreadSetup *setup, Error *error);
bool tx_thread_start(TxThread *self, Error *error);

// Any thread may call these two.
TxThreadStatus tx_thread_status(const TxThread *self);
void tx_thread_finish(TxThread *self); // it begins no more bursts

// Closes the ring and joins the thread. False if the source failed.
bool tx_thread_stop(TxThread *self, Error *error);
