// Finds the bursts of one chirp length, in either air format. It works in small steps, each as soon
// as its samples are there, so a long chirp never holds up a short one.
#pragma once

#include "modem/sync/header_reader.h"

typedef struct AcquirerSetup {
    SampleBuffer *buffer;
    HeaderFilter filter;
    unsigned
        formats; // bit f is set if air format f is expected; a clear signal of another is read too
} AcquirerSetup;

typedef struct Acquirer Acquirer;

Acquirer *acquirer_create(Arena *arena, size_t chirp_samples, const AcquirerSetup *setup,
                          Error *error);

// The most samples that it reads past a preamble's start, or past where it has searched to.
size_t acquirer_lookahead(size_t chirp_samples);

// No preamble that matters starts before `position`.
void acquirer_skip_to(Acquirer *self, double position);

// Goes back to `position`, unless it has not come so far.
void acquirer_rewind(Acquirer *self, double position);

// Up to where it has searched.
int64_t acquirer_position(const Acquirer *self);

// The end of the samples that the next step reads.
int64_t acquirer_needs(const Acquirer *self);

// A burst that has been found lasts until `end`.
void acquirer_note_burst(Acquirer *self, double end);

// Searches a block, or reads a header. `step` is the best guess at a SyncState's step.
bool acquirer_step(Acquirer *self, double step, Acquisition *found);

// Tries the one place where a preamble is expected.
bool acquirer_try(Acquirer *self, AirFormat format, const SyncState *expected, Acquisition *found);
