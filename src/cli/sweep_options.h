// What the options of `weft sweep` ask for. `weft reproduce` and `weft bench` share some of them.
#pragma once

#include "cli/arguments.h"
#include "lab/config.h"
#include "lab/point.h"

enum {
    MAX_VARIED_KEYS = 6
};

extern const Option option_point_threads, option_results;
extern const Option *const sweep_options[];

typedef struct SweepCurve {
    Experiment experiment;
    Variation varied[MAX_VARIED_KEYS];
    size_t varied_count;
    double *levels; // Eb/N0 in dB
    size_t level_count;
} SweepCurve;

typedef struct SweepRequest {
    SweepCurve *curves; // each profile with each combination of the varied keys
    size_t curve_count;
    PointPlan plan;
} SweepRequest;

// Checks every curve, so that a long sweep does not fail at its last one.
bool sweep_request_read(Arena *arena, const Arguments *arguments, SweepRequest *request,
                        Error *error);

// --threads, or as many as there are cores to run on.
unsigned point_threads_from(const Arguments *arguments);

// The operand or, if there are none, the shipped file of `group`, number `index`; or NULL.
const char *operand_or_shipped(const Arguments *arguments, const char *group, size_t index);
