// Continuous phase modulation with index h = 1/p, as Rimoldi decomposes it.
//
// A carrier offset of (M - 1)·h/2 cycles a symbol, the *tilt*, makes the trellis the same at every
// symbol. A state is then θ·M^H + history: the last H symbols, the newest lowest, and the sum θ of
// all older ones modulo p. H is L - 1, but at least 1.
#pragma once

#include "base/numeric.h"
#include "base/settings.h"

enum {
    CPM_MAX_SYMBOLS = 8,
    CPM_MAX_PHASES = 8,
    CPM_MAX_HISTORIES = CPM_MAX_SYMBOLS * CPM_MAX_SYMBOLS,
    CPM_MAX_STATES = CPM_MAX_PHASES * CPM_MAX_HISTORIES,
    CPM_MAX_SAMPLES = 16, // for each symbol
};

typedef struct CpmModulation {
    unsigned symbol_bits;
    unsigned symbols; // M
    unsigned phases;  // p
    unsigned length;  // L, of the frequency pulse
    bool rectangular;
    size_t samples;   // for each symbol
    unsigned memory;  // H
    size_t histories; // M^H
    size_t states;
    double tilt;                        // cycles a sample
    double bandwidth;                   // that holds 99% of the power, over the sample rate
    cf32 state_phasors[CPM_MAX_PHASES]; // for each θ
    cf32 *shapes; // the tilted samples at θ = 0, for each *pattern*: history·M + symbol
} CpmModulation;

// The share of the power within `band`, a fraction of the sample rate, around the carrier.
double cpm_power_within(const CpmModulation *self, double band);

extern const KeySpec cpm_modulation_keys[];

bool cpm_modulation_read(CpmModulation *self, Arena *arena, const Settings *settings, Error *error);

// q(t), which rises from 0 to 1/2 in L symbols.
double cpm_phase_pulse(const CpmModulation *self, double symbols);

// h·a·rise, in cycles, for the amplitude a = 2·symbol - M + 1.
static inline double cpm_phase(const CpmModulation *self, size_t symbol, double rise) {
    return (2.0 * (double)symbol - (self->symbols - 1)) * rise / self->phases;
}

// The mean phasor of that over all symbols.
double cpm_mean_phasor(const CpmModulation *self, double rise);

// Of the signal for random symbols, at a lag in samples.
double cpm_autocorrelation(const CpmModulation *self, size_t lag);

// Starts from phase 0 in state 0, and writes samples of envelope 1.
void cpm_modulate(const CpmModulation *self, const uint8_t *symbols, size_t count, cf32 *out);
