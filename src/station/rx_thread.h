// The RX thread: samples from a ring, through the receiver, to a sink. One other thread watches it
// through snapshots and steers it through flags, so it never waits for that thread.
#pragma once

#include "frontend/finder.h"
#include "mac/loss_counter.h"
#include "port/sink.h"
#include "radio/radio.h"
#include "recording/iq_writer.h"
#include "station/sent_frames.h"

enum {
    SCOPE_SAMPLES = 4096,
    SCOPE_TEXT_BYTES = 256,
};

typedef struct RxThreadSetup {
    const Profile *const *profiles;
    size_t profile_count;
    int user;
    SearchSetup search; // its rates and offset; the thread fills in the rest
    bool frontend_off, no_cancellation;
    size_t threads; // that decode; 0 or 1 for the RX thread alone
    Radio *radio;
    Ring *ring;
    Sink *sink;         // may be NULL
    IqWriter *recorder; // may be NULL
    // The other end, if it is in this process, and the most samples that its frames take to arrive.
    const TxThread *tx_thread;
    const Crowd *crowd; // of the emulator; may be NULL
    uint64_t delay;
    uint64_t frame_limit, sample_limit; // 0 sets no limit
    double pace; // samples a second at which to replay a file; 0 for no limit
} RxThreadSetup;

typedef struct RxThreadStatus {
    ReceiverStatus receiver;
    FrontendStatus frontend;
    FinderStatus finder;
    TransmitterList transmitters;
    SinkStatus sink;
    uint64_t samples;       // read
    uint64_t position;      // the same, and those that the radio dropped
    uint64_t counted_from;  // the position at which the counts last started
    uint64_t frames_begun;  // to be sent since then
    uint64_t frames_passed; // of those, the ones that are no longer on their way
    SenderCounts senders[MAX_TRANSMITTERS];
    double cpu_seconds; // the workers' too
    bool done;
} RxThreadStatus;

// What there is to look at.
typedef struct Scope {
    WaveformView view;
    cf32 samples[SCOPE_SAMPLES]; // recent, as the radio gave them
    size_t sample_count;
    char text[SCOPE_TEXT_BYTES]; // the latest payload, with '.' for all but printable ASCII
    uint64_t serial;             // differs for each new one
} Scope;

typedef struct RxThread RxThread;

RxThread *rx_thread_create(Arena *arena, const RxThreadSetup *setup, Error *error);
bool rx_thread_start(RxThread *self, Error *error);

// Each is valid until the next call of its function. Scopes are made only while they are asked for.
const RxThreadStatus *rx_thread_status(RxThread *self);
const Scope *rx_thread_scope(RxThread *self);

// Starts the counts again, once `settling` more samples have passed.
void rx_thread_restart_counts(RxThread *self, uint64_t settling);

// Takes effect with the next restart of the counts; 0 is the profile's number.
void rx_thread_set_iterations(RxThread *self, unsigned iterations);

void rx_thread_set_paused(RxThread *self, bool paused);
void rx_thread_set_frontend_off(RxThread *self, bool off);

// Joins the thread, which first decodes what it has begun. False if the sink or recorder failed.
bool rx_thread_stop(RxThread *self, Error *error);
