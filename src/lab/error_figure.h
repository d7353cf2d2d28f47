// Sweep results as a figure, with closed forms beside them.
#pragma once

#include "lab/figure.h"
#include "lab/result_set.h"

typedef struct ErrorFigureSetup {
    bool frames;         // the frame error rate, in place of the BER
    bool throughput;     // or that: see tally_throughput
    bool each_iteration; // a curve for each iteration
    const char *across;  // a varied key to run from left to right, or NULL for Eb/N0
    const char *theory;  // names of closed forms between commas, or NULL
} ErrorFigureSetup;

Figure *error_figure_create(Arena *arena, const ResultSet *set, const ErrorFigureSetup *setup,
                            Error *error);

// Adds the closed forms that `names` lists to a figure of `set` against Eb/N0.
bool theory_figure_add(Figure *figure, Arena *arena, const ResultSet *set, const char *names,
                       Error *error);
