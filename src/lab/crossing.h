// The Eb/N0 at which a curve passes a BER. Missed frames count as half wrong.
#pragma once

#include "lab/journal.h"

// Interpolates between the curve's two points on either side. Without such points the value is
// NAN, and the interval is open on at least one side.
Estimate crossing_estimate(const ResultSet *set, const json_t *config, double ber);

typedef struct CrossingSearch {
    Experiment experiment;
    json_t *config;
    double ber;
    double start, step; // dB
    double tolerance;   // half the width of the interval that is good enough, in dB
} CrossingSearch;

// Measures points around the crossing, with ever more errors, until the estimate is good enough or
// the plan is cancelled. The plan's limits are not used.
bool crossing_search(Journal *journal, const CrossingSearch *search, const PointPlan *plan,
                     Error *error);
