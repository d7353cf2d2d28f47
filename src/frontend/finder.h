// The first stage after a source. It passes the samples to the front end through a tuner and,
// while the receiver hears nothing, searches them for a signal at another offset or rate, or
// mirrored. On finding one it retunes, and passes on again the samples that it has kept.
#pragma once

#include "frontend/band_meter.h"
#include "frontend/frontend.h"
#include "frontend/signal_search.h"

typedef struct FinderSetup {
    SearchSetup search;
    Frontend *frontend;       // gets its samples from the finder alone
    const Receiver *receiver; // the front end's
} FinderSetup;

typedef struct FinderStatus {
    Tuning tuning;
    uint64_t retunings;
    uint64_t repeated;  // samples that the front end has been given a second time
    bool rate_unstated; // the signal's rate is neither the source's nor a profile's
    SearchFindings findings;
    BandReading band;
} FinderStatus;

typedef struct Finder Finder;

// A NULL front end, whose creation has filled `error`, gives NULL.
Finder *finder_create(Arena *arena, const FinderSetup *setup, Error *error);

void finder_push(Finder *self, const cf32 *samples, size_t count);

// As frontend_flush. With `ended` it first completes the search, which takes a moment.
void finder_flush(Finder *self, bool report_rest, bool ended);

// The source's band has moved: from the next sample on, the signal is at `offset`, as in Tuning.
void finder_follow_source(Finder *self, double offset);

const Tuning *finder_tuning(const Finder *self);

FinderStatus finder_status(const Finder *self);
