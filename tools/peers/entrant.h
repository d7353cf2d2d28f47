// One side of a comparison: a job, done by weft or by a peer.
#pragma once

#include "lab/bench.h"

typedef struct Entrant Entrant;

// Works for about `seconds` of CPU time, checks the results, and gives the row's units a second.
typedef bool Turn(const Entrant *self, double seconds, double *rate, Error *error);

struct Entrant {
    TimedWork *work;
    void *context;
    bool (*worked)(void *context); // whether what was timed came out right
    double units;                  // of the row, for each that `work` counts
    Turn *turn;                    // in place of those, for work in another process
};

Turn entrant_turn;

// A job of a program that is built against another library, and so runs apart: see solo.c.
typedef struct Job {
    const char *name;
    bool (*enter)(Arena *arena, Entrant *entrant, Error *error);
} Job;

// Each such program defines its jobs, which end with an empty one.
extern const Job solo_jobs[];
