// Keeps a source's latest samples, and looks in them for a burst that the receiver is not tuned to.
#pragma once

#include "frontend/preamble_log.h"
#include "frontend/scan_plan.h"
#include "modem/rx/foreign_headers.h"

// What the search has come across.
typedef struct SearchFindings {
    ForeignHeaders foreign;
    uint64_t headless;    // clear pairs of chirps with no header after them
    uint64_t overflowing; // of them, those of a signal that is wider than the band
    PreambleLog preambles;
} SearchFindings;

typedef struct SignalSearch SignalSearch;

// The plan outlives the search.
SignalSearch *signal_search_create(Arena *arena, const SearchSetup *setup, const ScanPlan *plan,
                                   Error *error);

// Forgets the samples held. The next one has this position.
void signal_search_restart(SignalSearch *self, int64_t position);

void signal_search_append(SignalSearch *self, const cf32 *samples, size_t count);

// No more samples follow, so the long shots have their turn: a short one, unless the band is
// `occupied` or something has stirred in it.
void signal_search_end(SignalSearch *self, bool occupied);

// Goes on through the samples held. True if a burst of one of the profiles needs a tuning other
// than `current`.
bool signal_search_run(SignalSearch *self, const Tuning *current, Tuning *found);

// Goes on likewise, but only logs the preambles like those received.
void signal_search_inspect(SignalSearch *self, const Tuning *current, size_t chirp_samples,
                           bool ended);

// The receiver has just read a header, so the samples before this are worth a look.
void signal_search_note_burst(SignalSearch *self, const Tuning *current, size_t chirp_samples);

const SampleHistory *signal_search_history(const SignalSearch *self);
const SearchFindings *signal_search_findings(const SignalSearch *self);
