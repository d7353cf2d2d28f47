// Reads the headers of one air format and chirp length, where a preamble is thought to be.
#pragma once

#include "modem/sync/fine_estimator.h"
#include "modem/sync/sample_buffer.h"

#define LARGEST_CLOCK_OFFSET 2e-4

typedef struct Acquisition {
    size_t chirp_samples;
    BurstHeader header;
    SyncState sync; // at the preamble's start
    FineEstimate fit;
    const cf32 *sent; // its preamble and header, until the reader is used again
} Acquisition;

typedef struct HeaderFilter {
    bool (*wants)(void *context, const BurstHeader *header); // whether to follow its burst
    void (*on_refused)(void *context, const Acquisition *found);
    void *context;
} HeaderFilter;

typedef enum HeaderVerdict {
    HEADER_UNREADABLE,
    HEADER_REFUSED,
    HEADER_ACCEPTED,
} HeaderVerdict;

typedef struct HeaderReader HeaderReader;

HeaderReader *header_reader_create(Arena *arena, Preamble *preamble, SampleBuffer *buffer,
                                   const HeaderFilter *filter, Error *error);

// Once, after preamble_prepare and before any reading.
void header_reader_prepare(HeaderReader *self, const Preamble *preamble);

// Samples that it reads from a preamble's start on.
size_t header_reader_lookahead(AirFormat format, size_t chirp_samples);

// The power of the correlation with the sync word, over what noise gives.
float header_reader_sync_score(HeaderReader *self, const SyncState *guess);

// With `may_drift`, a long header is also tried at several drifts of the carrier.
HeaderVerdict header_reader_read(HeaderReader *self, const SyncState *guess, bool may_drift,
                                 Acquisition *found);
