// How the channel moves from one pilot symbol to the next.
#pragma once

#include "waveform/mccdma/format.h"
#include "waveform/mccdma/wiener.h"

enum {
    MC_MOTION_MODELS = 12
};

// It starts zeroed.
typedef struct McDopplerFit {
    double scores[MC_MOTION_MODELS]; // what earlier slots say for each model
} McDopplerFit;

typedef struct McMotion {
    WienerModel model;
    bool outruns_pilots; // no filter of the pilots alone can follow it
    double doppler;      // the largest shift, in cycles from one pilot symbol to the next
} McMotion;

// Both are over the channel's mean power.
typedef struct McPilotNoise {
    double raw, filtered; // before and after the filter across frequency
} McPilotNoise;

// Takes one slot's filtered pilot symbols, without their mean frequency.
McMotion mc_doppler_fit(McDopplerFit *self, const cf32 (*spectra)[MC_BAND], McPilotNoise noise);
