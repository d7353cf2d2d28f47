// The first stage of the channel estimator: the channel at the pilots, where its paths are, and how
// strong signal and noise are. It is read-only once it is made.
#pragma once

#include "waveform/mccdma/ofdm.h"

enum {
    MC_REACH = MC_MAX_GUARD // paths are sought this far from the slot's start, early and late
};

// Powers are those on one subcarrier, after the FFT.
typedef struct McPilotEstimate {
    McPilots pilots; // with the centre of the band filled in
    bool present;
    int offset; // of the FFT windows, which puts the paths in the middle of the guard
    int reach;  // how far from the window's middle the paths lie, at most
    float signal, noise;
    double delay_spread;        // rms, in samples
    double frequency;           // the paths' mean, in cycles a sample; from drift.h
    float profile[MC_FFT_SIZE]; // power by delay after the window, with delay 0 in the middle
} McPilotEstimate;

// format->ofdm must be there.
const McPilotEstimator *mc_pilot_estimator_create(Arena *arena, const McFormat *format,
                                                  Error *error);

// From the samples alone.
void mc_pilot_estimator_run(const McPilotEstimator *self, const cf32 *slot,
                            McPilotEstimate *measured);

// Only reads the pilots, at measured->offset.
void mc_pilot_estimator_read(const McPilotEstimator *self, const cf32 *slot,
                             McPilotEstimate *measured);

// Interpolates the channel at the empty subcarrier of MC_BAND values.
void mc_fill_centre(const McPilotEstimator *self, cf32 *band);
