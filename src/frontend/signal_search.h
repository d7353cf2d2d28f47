// Keeps a source's latest samples, and looks in them for a burst that the receiver is not tuned to.
#pragma once

#include "frontend/scan_plan.h"
#include "modem/rx/foreign_headers.h"

// What the search has come across.
typedef struct SearchFindings {
    ForeignHeaders foreign;
    uint64_t headless;  // clear pairs of chirps with no header after them
    uint64_t inspected; // preambles
    uint64_t imaged;    // of them, those that came with their own mirror image
} SearchFindings;

typedef struct SignalSearch SignalSearch;

// The plan outlives the search.
SignalSearch *signal_search_create(Arena *arena, const SearchSetup *setup, const ScanPlan *plan,
                                   Error *error);

// Forgets the samples held. The next one has this position.
void signal_search_restart(SignalSearch *self, int64_t position);

void signal_search_append(SignalSearch *self, const cf32 *samples, size_t count);

// Goes on through the samples held. True if a burst of one of the profiles needs a tuning other
// than `current`. With `ended`, no more samples follow.
bool signal_search_run(SignalSearch *self, const Tuning *current, bool ended, Tuning *found);

// Goes on likewise, but only looks at whether preambles like those received have images.
void signal_search_inspect(SignalSearch *self, const Tuning *current, size_t chirp_samples);

const SampleHistory *signal_search_history(const SignalSearch *self);
const SearchFindings *signal_search_findings(const SignalSearch *self);
