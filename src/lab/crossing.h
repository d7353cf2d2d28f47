// The Eb/N0 at which a curve passes a BER. Missed frames count as half wrong.
#pragma once

#include "lab/result_set.h"

typedef struct Crossing {
    Estimate level; // dB
    double slope;   // by which the logarithm of the BER falls in a dB
} Crossing;

// Fits a line to the logarithm of the BER, in which a point counts for less the farther it is from
// `ber`. Without a point on either side the level and slope are NAN, and an end may be infinite.
Crossing crossing_fit(const ResultSet *set, const json_t *config, double ber);
