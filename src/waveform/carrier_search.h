// Finds a carrier that runs whole cycles within a long slot, between two midambles that agree.
#pragma once

#include "base/numeric.h"

enum {
    SEARCH_PLACES = 32,         // evenly spread: place i is at (i + 0.5)/SEARCH_PLACES of the slot
    LEAST_SEARCH_READINGS = 20, // fewer would alias the frequencies that are tried
};

// In cycles and slots, about the middle of the slot.
typedef struct CarrierCurve {
    double frequency, drift;
} CarrierCurve;

// Each of `readings` is a multiple of exp(j·symmetry·phase) in independent noise, or 0. Returns
// zeros unless a curve fits them clearly better than a steady phase.
CarrierCurve carrier_search(const cf32 readings[SEARCH_PLACES], unsigned symmetry);
