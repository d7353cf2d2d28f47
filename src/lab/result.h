// A point with all that is needed to understand, repeat, resume or merge it, and its form as one
// line of JSON. docs/sweeps.md lists the keys.
#pragma once

#include <stdio.h>

#include "lab/config.h"
#include "lab/point.h"

enum {
    RESULT_FORMAT_VERSION = 1
};

typedef struct Result {
    json_t *config; // a ResultSet owns it
    double ebn0_db, snr_db, overhead_db;
    double spectral_efficiency; // information bits a second for each hertz of bandwidth
    unsigned iterations;
    Shard shard;
    bool merged; // a sum of shards
    Limits limits;
    Point point;
} Result;

// A result with no counts yet.
Result result_start(const Experiment *experiment, json_t *config);

// Writes one line and flushes it. `name` is the stream's, for the message.
bool result_write(const Result *self, FILE *stream, const char *name, Error *error);

// The result borrows its config from `record`.
bool result_from_json(json_t *record, Result *self, Error *error);

const char *stop_reason_name(StopReason reason);
