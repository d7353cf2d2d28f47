// The least-squares line through equally spaced values.
#pragma once

#include "dsp/kalman.h"

typedef struct LineFit {
    Measurement middle; // the line's value at the middle of the run
    Measurement slope;  // from one value to the next
} LineFit;

// Needs three values or more. Each is taken to have the variance `least`, and on top of that what
// their scatter about the line shows.
LineFit line_fit(const double *values, size_t count, double least);
