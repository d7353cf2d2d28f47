// One point of a curve: trials 0, 1, 2 ... until a limit is met. They are counted in order, so
// the counts do not depend on the number of threads.
#pragma once

#include <stdatomic.h>

#include "lab/experiment.h"
#include "lab/tally.h"

enum {
    MIN_FAILED_TRIALS = 10, // one fade can hold a hundred frame errors, and is still one sample
    MAX_POINT_THREADS = 256,
    MAX_SHARDS = 10000,
};

// Zero means no limit.
typedef struct Limits {
    uint64_t min_errors; // frame errors, in at least MIN_FAILED_TRIALS trials
    uint64_t max_bits;   // sent; rounded up to whole trials
    double max_seconds;
    double target_ber; // the whole interval lies below it
} Limits;

static inline bool limits_equal(const Limits *a, const Limits *b) {
    return a->min_errors == b->min_errors && a->max_bits == b->max_bits &&
           (float)a->max_seconds == (float)b->max_seconds &&
           (float)a->target_ber == (float)b->target_ber;
}

// Part `index` (from 0) of `count` runs the trials whose number is `index` modulo `count`.
typedef struct Shard {
    unsigned index, count; // a count of 0 means 1
} Shard;

typedef enum StopReason {
    STOP_NONE, // still running, or cancelled
    STOP_ERRORS,
    STOP_BITS,
    STOP_TIME,
    STOP_TARGET,
} StopReason;

typedef struct Point {
    Tally tally;
    StopReason stop;
    double seconds;      // wall time
    double done;         // 0 to 1: the way to the nearest limit
    double most_seconds; // what it would take with no errors at all; may be infinite
} Point;

// Called between trials, on the thread that called point_run. False, with `error` filled, stops.
typedef bool PointProgress(void *context, const Point *point, Error *error);

typedef struct PointPlan {
    Limits limits;
    Shard shard;
    unsigned threads;          // the caller's among them; 0 means 1
    const atomic_bool *cancel; // may be NULL
    PointProgress *progress;   // may be NULL
    void *context;
} PointPlan;

// Carries `point` on from where it stands: all zero for a new one. After a cancel it returns true
// with STOP_NONE, and the counts so far are sound.
bool point_run(const Experiment *experiment, const PointPlan *plan, Point *point, Error *error);
