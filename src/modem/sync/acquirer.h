// Finds and reads the bursts of one chirp length: search, sync word, header, fine estimates.
#pragma once

#include "modem/sync/fine_estimator.h"
#include "modem/sync/sample_buffer.h"

#define LARGEST_CLOCK_OFFSET 2e-4

typedef struct Acquisition {
    size_t chirp_samples;
    BurstHeader header;
    SyncState sync; // at the preamble's start
    FineEstimate fit;
    const cf32 *sent; // its preamble and header, until the acquirer is used again
} Acquisition;

typedef struct HeaderFilter {
    bool (*wants)(void *context, const BurstHeader *header); // whether to follow its burst
    void (*on_refused)(void *context, const Acquisition *found);
    void *context;
} HeaderFilter;

typedef struct Acquirer Acquirer;

Acquirer *acquirer_create(Arena *arena, size_t chirp_samples, SampleBuffer *buffer,
                          const HeaderFilter *filter, Error *error);

// Samples that a search or a try reads after its position.
size_t acquirer_lookahead(size_t chirp_samples);

// Looks for a preamble that starts in the SEARCH_STEP_CHIRPS chirp lengths from `position`, a
// multiple of 8. `step` is the best guess at a SyncState's step.
bool acquirer_search(Acquirer *self, int64_t position, double step, Acquisition *found);

// Tries the one place where a preamble is expected.
bool acquirer_try(Acquirer *self, const SyncState *expected, Acquisition *found);
