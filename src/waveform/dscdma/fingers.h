// What the RAKE's fingers hold of one slot.
#pragma once

#include "waveform/dscdma/format.h"

#define DS_LEAST_FREQUENCY_VARIANCE 1e-14 // of a slot's pilot, in (cycles a sample)²

typedef struct DsFinger {
    double delay; // samples
    float power;  // the mean of |gain|²
    float noise;  // on one of a user's symbols, interference included
    unsigned age; // slots for which it has followed its path before this one
} DsFinger;

// Each array has a row of the slot's symbols for each finger.
typedef struct DsFingers {
    size_t count;
    DsFinger at[DS_MAX_FINGERS];
    const cf32 *pilots; // the path's gain, and noise
    const cf32 *data;   // one user's symbol times the path's gain, and noise
} DsFingers;
