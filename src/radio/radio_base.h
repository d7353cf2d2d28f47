// What the three kinds of radio share: threads, counters, failure, and filling `from_air`.
#pragma once

#include <stdatomic.h>

#include "base/thread.h"
#include "radio/radio.h"

typedef struct RadioBase {
    Radio radio;
    Arena *arena;
    Ring *to_air, *from_air;
    Thread threads[2];
    size_t thread_count;
    atomic_bool stopping;

    // These make up the RadioStatus.
    _Atomic uint64_t samples_sent, samples_received, overruns, underruns;
    _Atomic double level_dbfs, clipped_fraction, rx_gain_db, tx_cpu_seconds, rx_cpu_seconds;
    atomic_bool sending_done, failed;
    Error failure;

    bool two_way;
    // A two-way radio that sends where it listens, and the wall times of its latest signal.
    bool ignores_own_signal;
    _Atomic double own_signal_from, own_signal_until;

    // These belong to the thread that receives.
    SampleBlock *filling;
    bool after_gap, dropping;
    double shift; // of the samples that are being delivered
} RadioBase;

// Makes `arena` stop the radio when it is destroyed.
bool radio_base_init(RadioBase *self, Arena *arena, const RadioOperations *operations,
                     Error *error);

bool radio_base_attach(RadioBase *self, Ring *to_air, Ring *from_air, Error *error);

// Runs `work(self)` on a thread that radio_base_stop joins.
bool radio_base_spawn(RadioBase *self, const char *name, void *(*work)(void *self), Error *error);

// Keeps the first failure, and tells every thread to end.
void radio_base_fail(RadioBase *self, const Error *error);

// Appends to `from_air`, waiting for room until `deadline` on the wall clock. After that it drops
// samples until the ring is half empty, so that a slow receiver still gets long stretches.
void radio_base_deliver(RadioBase *self, const cf32 *samples, size_t count, double deadline);

// Hands over a block that is partly filled.
void radio_base_flush(RadioBase *self);

// Counts an overrun, and marks the next block.
void radio_base_note_gap(RadioBase *self);

// Ends both rings, as a thread does when no more can pass.
void radio_base_close_rings(RadioBase *self);

// These serve as RadioOperations.
void radio_base_status(Radio *radio, RadioStatus *status);
bool radio_base_stop(Radio *radio, Error *error);
