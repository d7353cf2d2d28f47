// Closed-form error rates. Eb/N0 is in dB.
#pragma once

#include "channel/multipath.h"

enum {
    MAX_BOUND_CHIPS = 16
};

// BPSK, and Gray-coded QPSK, on white noise.
double theory_bpsk(double ebn0_db);

// The Eb/N0 at which theory_bpsk gives `ber`.
double theory_bpsk_level(double ber);

// BPSK with maximal-ratio combining (MRC) of equal, independent Rayleigh branches.
double theory_rayleigh(double ebn0_db, unsigned branches);

// Gray-coded 16-QAM on white noise or, with MRC of `branches` above 0, on Rayleigh fading.
double theory_16qam(double ebn0_db, unsigned branches);

// Coherent MSK without precoding, where a wrong decision costs two bits.
double theory_plain_msk(double ebn0_db);

// The single-user bound of a receiver that collects every path with no interference.
double theory_all_paths(double ebn0_db, const PathTable *table);

// The single-user bound of a symbol spread over `chips` random subcarriers of Rayleigh paths.
double theory_spread_subcarriers(double ebn0_db, const PathTable *table, unsigned chips);

// The least Eb/N0 that Shannon allows at so many bits a second for each hertz.
double theory_shannon_level(double spectral_efficiency);
