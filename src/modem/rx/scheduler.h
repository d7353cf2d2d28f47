// Gives the detector and the burst receivers their turns, in the order of the samples that they
// need, so the result does not depend on how those were cut into pieces.
#pragma once

#include "modem/rx/burst_pool.h"
#include "modem/rx/receiver.h"
#include "modem/rx/sentinel.h"
#include "modem/sync/detector.h"

typedef struct Scheduler {
    // Its parts, which the receiver makes.
    int user;
    SampleBuffer *buffer;
    Detector *detector;
    DecodeQueue queue;
    BurstPool pool;
    Cancellation *cancellation; // NULL if it is off
    bool (*on_header)(void *context, const BurstReport *burst);
    bool takes_turns;
    size_t own_chirp_lengths;
    double weakest_snr; // of any profile that is worth watching for; INFINITY: only a burst's own

    Follower *current; // the one that the status shows; NULL before the first burst
    Sentinel sentinel;
    double search_until;  // the detector runs during bursts until it has passed this
    double care_until;    // and until here, slots are decoded at once and cancelled
    double alarm_credit;  // samples that false alarms of the sentinel may still cost
    double company_until; // bursts have overlapped not long before this

    double stream_end; // while flushing, where the real samples stop
    bool report_rest;  // of a burst that ends there
    double padding;    // silence that flushes have put into the buffer
    ReceiverStatus status;
} Scheduler;

enum {
    PATIENCE_SLOTS = 4,          // for which a slot may wait for others to be cancelled
    FULL_ALARM_CREDIT = 1 << 22, // samples
};

// Does all that the samples in the buffer allow.
void scheduler_run(Scheduler *self);

// No more samples will come: decides what waits, and ends every burst.
void scheduler_drain(Scheduler *self);
