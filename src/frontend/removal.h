// What the front end is taking out of the band.
#pragma once

#include "base/numeric.h"

enum {
    MAX_NOTCHES = 8
};

typedef struct Notch {
    double frequency, width; // cycles a sample; the frequency is the centre of the power
    double level_db;         // the power removed, over all that is left in the band
} Notch;

typedef struct Removal {
    Notch notches[MAX_NOTCHES]; // the latest, strongest first
    size_t notch_count;
    double excised_share; // of the band, lately
    double blanked_share; // of the time, lately
    // Since the start.
    uint64_t samples, excised_samples, blanked_samples;
} Removal;
