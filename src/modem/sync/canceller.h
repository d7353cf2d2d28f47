// Takes a signal whose samples are known out of the sample buffer.
#pragma once

#include "modem/sync/sample_buffer.h"

// The energy of the samples that it worked on.
typedef struct Cancelled {
    double before, after;
} Cancelled;

typedef struct Canceller Canceller;

Canceller *canceller_create(Arena *arena, SampleBuffer *buffer, size_t longest, Error *error);

// Where the caller writes the samples that were sent, at most `longest`.
cf32 *canceller_reference(Canceller *self);

typedef struct Replica {
    SyncState sync;
    ptrdiff_t first; // the reference's first sample, among the transmitter's
    size_t count;
    double snr;
    double bandwidth; // as a share of the sample rate
    bool sweeps;      // its spectrum moves, as a chirp's does
} Replica;

Cancelled canceller_subtract(Canceller *self, const Replica *replica);
