// Chooses the points that tell most about where a curve passes a BER.
#pragma once

#include "lab/crossing.h"

// Carries one point on to these limits, and keeps it among the search's results. A point that comes
// back unfinished ends the search.
typedef bool CrossingMeasure(void *context, double ebn0_db, Limits limits, Point *point,
                             Error *error);

typedef struct CrossingSearch {
    const ResultSet *results;
    const json_t *config;
    CrossingMeasure *measure;
    void *context;
    double ber;
    double start, step; // dB
    double tolerance;   // half the width of the interval that is good enough, in dB
} CrossingSearch;

// Measures points around the crossing, with ever more errors, until the estimate is good enough.
bool crossing_search(const CrossingSearch *search, Error *error);
