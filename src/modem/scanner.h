// Moves the searches for openings, one for each chirp length, along the stream in step.
#pragma once

#include "modem/acquirer.h"

typedef struct Scanner Scanner;

// `lengths` is the OR of the chirp lengths, which are powers of two.
Scanner *scanner_create(Arena *arena, size_t lengths, History *history, HeaderFilter *filter,
                        void *context, Error *error);

// Goes on with only these lengths.
void scanner_keep(Scanner *self, size_t lengths);

// No opening that matters starts before `position`.
void scanner_skip_to(Scanner *self, double position);

// Up to where every length has been searched.
int64_t scanner_position(const Scanner *self);

typedef enum ScanResult {
    SCAN_NEEDS_SAMPLES,
    SCAN_NOTHING,
    SCAN_FOUND,
} ScanResult;

// Searches one more block.
ScanResult scanner_search(Scanner *self, double step, Acquisition *found);

// Tries the one place where an opening is expected.
ScanResult scanner_try(Scanner *self, size_t length, const Cut *expected, Acquisition *found);
