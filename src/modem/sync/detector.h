// The burst detector. It moves one search for each chirp length along the stream, and
// knows nothing of the bursts that are being received.
#pragma once

#include "modem/sync/acquirer.h"

typedef struct Detector Detector;

// `lengths` is the OR of the chirp lengths, which are powers of two.
Detector *detector_create(Arena *arena, size_t lengths, const AcquirerSetup *setup, Error *error);

// Goes on with only these lengths.
void detector_keep(Detector *self, size_t lengths);

// No preamble that matters starts before `position`.
void detector_skip_to(Detector *self, double position);

// Searches again from `position` on, where the samples have changed.
void detector_rewind(Detector *self, double position);

// Up to where every length up to `longest` has been searched.
int64_t detector_position(const Detector *self, size_t longest);

// The end of the samples that the next step reads.
int64_t detector_needs(const Detector *self);

// A burst that has been found lasts until `end`.
void detector_note_burst(Detector *self, double end);

// Takes the next step of whichever search has its samples first. True if it finds a burst.
bool detector_step(Detector *self, double step, Acquisition *found);

// Tries the one place where a preamble is expected, once header_reader_lookahead is there.
bool detector_try(Detector *self, AirFormat format, size_t length, const SyncState *expected,
                  Acquisition *found);
