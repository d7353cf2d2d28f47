// Moves the searches for openings, one for each chirp length, along the stream in step.
#pragma once

#include "modem/sync/acquirer.h"

typedef struct Detector Detector;

// `lengths` is the OR of the chirp lengths, which are powers of two.
Detector *detector_create(Arena *arena, size_t lengths, SampleBuffer *buffer, HeaderFilter *filter,
                          void *context, Error *error);

// Goes on with only these lengths.
void detector_keep(Detector *self, size_t lengths);

// No opening that matters starts before `position`.
void detector_skip_to(Detector *self, double position);

// Up to where every length has been searched.
int64_t detector_position(const Detector *self);

typedef enum ScanResult {
    SCAN_NEEDS_SAMPLES,
    SCAN_NOTHING,
    SCAN_FOUND,
} ScanResult;

// Searches one more block.
ScanResult detector_search(Detector *self, double step, Acquisition *found);

// Tries the one place where an opening is expected.
ScanResult detector_try(Detector *self, size_t length, const SyncState *expected,
                        Acquisition *found);
