// The EXIT chart of an iterative receiver on white noise, and the threshold that it predicts.
#pragma once

#include <stdatomic.h>

#include "lab/figure.h"

enum {
    EXIT_POINTS = 21 // on a curve, evenly spaced from 0 to 1
};

// The iterations count as converged once the second decoder gives this much information.
#define EXIT_CONVERGED 0.95

typedef struct ExitChart {
    double ebn0_db;
    double curves[2][EXIT_POINTS]; // each decoder's extrinsic information against its prior
} ExitChart;

typedef struct ExitProbe ExitProbe;

// `bits` of information go through a decoder for each point. `cancel` may be NULL.
ExitProbe *exit_probe_create(Arena *arena, const Profile *profile, uint64_t bits, uint64_t seed,
                             const atomic_bool *cancel, Error *error);

ExitChart exit_chart_measure(ExitProbe *self, double ebn0_db);

// The least Eb/N0 at which the iterations converge, within 0.02 dB; NAN if none does.
double exit_threshold(ExitProbe *self);

bool exit_chart_converges(const ExitChart *chart);

// Both curves, the second with its axes swapped, and the staircase of the iterations.
Figure *exit_chart_figure(Arena *arena, const ExitChart *chart, Error *error);
