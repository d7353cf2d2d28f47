// Points of error-rate curves, for the statistical tests.
#pragma once

#include "lab/point.h"
#include "support/testing.h"

// `experiment` is as for experiment_parse.
Tally measure_point(const char *experiment, double ebn0_db, uint64_t bits);
