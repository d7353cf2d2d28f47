// Finds and reads the openings of one chirp length: search, sync word, header, fine estimates.
#pragma once

#include "modem/sync/fine_estimator.h"
#include "modem/sync/sample_buffer.h"

#define LARGEST_CLOCK_OFFSET 2e-4

typedef struct Acquisition {
    BurstHeader header;
    SyncState sync; // of the opening
    FineEstimate fit;
} Acquisition;

// Says whether to follow the burst with this header.
typedef bool HeaderFilter(void *context, const BurstHeader *header);

typedef struct Acquirer Acquirer;

Acquirer *acquirer_create(Arena *arena, size_t chirp_samples, SampleBuffer *buffer,
                          HeaderFilter *filter, void *context, Error *error);

// Samples that a search or a try reads after its position.
size_t acquirer_lookahead(size_t chirp_samples);

// Looks for an opening that starts in the SEARCH_STEP_CHIRPS chirp lengths from `position`, a
// multiple of 8. `step` is the best guess at a SyncState's step.
bool acquirer_search(Acquirer *self, int64_t position, double step, Acquisition *found);

// Tries the one place where an opening is expected.
bool acquirer_try(Acquirer *self, const SyncState *expected, Acquisition *found);
