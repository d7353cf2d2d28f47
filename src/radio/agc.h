// Automatic gain control: levels in, a gain out. It knows no device or clock.
#pragma once

#include "base/numeric.h"

typedef struct AgcSetup {
    double least, most; // dB
    double resting;     // where it starts, and returns to when nothing loud is near
    double floor_dbfs;  // a level that is just clear of the converter's own noise
    double least_hold;  // seconds for which a gain that was lowered outlasts silence; or 0
} AgcSetup;

// Of samples that were all taken at the present gain.
typedef struct AgcReading {
    double seconds;
    double level_dbfs;
    double clipped_fraction;
    bool in_burst; // the receiver is following one
} AgcReading;

typedef enum AgcFall {
    AGC_NO_FALL,
    AGC_MEASURED_FALL,
    AGC_BLIND_FALL, // of a fixed size, from saturation
} AgcFall;

typedef struct Agc {
    AgcSetup setup;
    double gain;
    double hold;          // seconds for which the level must stay low before the gain rises
    double low_seconds;   // for which it has
    double low_peak_dbfs; // the highest level in that time
    double hot_dbfs;      // a level that came near clipping; otherwise -INFINITY
    bool raised_in_vain;  // no burst has been heard since the gain last rose
    AgcFall last_fall;    // what the reading before this one caused
} Agc;

Agc agc_start(AgcSetup setup);

// True if `gain` has changed. Readings then pause until the new gain shows in the samples.
bool agc_update(Agc *self, AgcReading reading);
