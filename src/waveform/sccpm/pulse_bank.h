// The signal as a sum of pulses, one for each branch of the receiver's trellis.
//
// A *pattern* is the W newest symbols, and θ is the sum, modulo p, of all symbols up to and
// including the pattern's oldest. The tilted signal is then
//   s[k·S + 1 + n] = Σ over symbols k of exp(j·2π·θ_k/p) · axes[n] · pulses[pattern_k][n]
// With W = L this is exact. Where the frequency pulse starts and ends softly, W is L - 1 and the
// pulses overlap, as the principal components of Laurent's decomposition do. The trellis then has
// an M-th of the branches. A state is θ·M^(W-1) + the W - 1 newest symbols, the newest lowest.
#pragma once

#include "waveform/sccpm/modulation.h"

enum {
    CPM_MAX_PATTERNS = CPM_MAX_HISTORIES * CPM_MAX_SYMBOLS,
    CPM_MAX_SPAN = 2 * CPM_MAX_SAMPLES - 1,
};

// The sizes of the trellis.
typedef struct CpmShape {
    size_t symbols, phases;
    size_t histories; // M^(W-1)
} CpmShape;

typedef struct CpmPulseBank {
    CpmShape shape;
    size_t span; // samples in a pulse
    // Overlapping pulses can match a wrong pattern better than the sent one: by this much at worst,
    // where a symbol's energy is 1.
    float shortfall;
    cf32 axes[CPM_MAX_SPAN];
    // For each pattern, numbered by its middle symbols, then its oldest, then its newest. The last
    // is the conjugate of the first, and so on.
    cf32 *pulses;
} CpmPulseBank;

bool cpm_pulse_bank_init(CpmPulseBank *self, Arena *arena, const CpmModulation *modulation,
                         Error *error);

static inline size_t cpm_patterns(CpmShape shape) {
    return shape.histories * shape.symbols;
}

static inline size_t cpm_states(CpmShape shape) {
    return shape.histories * shape.phases;
}

// The pattern's symbols as the digits of a number, the newest lowest.
static inline size_t cpm_pattern_symbols(CpmShape shape, size_t pattern) {
    if (shape.histories == 1) {
        return pattern;
    }
    const size_t oldest = pattern / shape.symbols % shape.symbols;
    const size_t middle = pattern / shape.symbols / shape.symbols;
    return oldest * shape.histories + middle * shape.symbols + pattern % shape.symbols;
}
