// What the pilot symbols tell a live receiver: where the paths are, how strong signal and noise
// are, and how far carrier and clock are off.
#pragma once

#include "waveform/mccdma/ofdm.h"

enum {
    MC_REACH = MC_MAX_GUARD // paths are sought this far from the slot's start, early and late
};

// Powers are those on one subcarrier, after the FFT.
typedef struct McSounding {
    McPilots pilots; // with the centre of the band filled in
    bool present;
    int offset; // of the FFT windows, which puts the paths in the middle of the guard
    int reach;  // how far from the window's middle the paths lie, at most
    float signal, noise;
    double frequency; // the paths' mean, in cycles a sample; the sounder leaves it to drift.h
    float profile[MC_FFT_SIZE]; // power by delay after the window, with delay 0 in the middle
} McSounding;

typedef struct McSounder McSounder;

McSounder *mc_sounder_create(Arena *arena, const McFormat *format, McOfdm *ofdm, Error *error);

// From the samples alone.
void mc_sounder_listen(McSounder *self, const cf32 *slot, McSounding *sounding);

// Only reads the pilots, at sounding->offset.
void mc_sounder_read(McSounder *self, const cf32 *slot, McSounding *sounding);
