// The 4D signal: each user's complex sequence, and the symbols of a slot.
//
// With c = cr + j·ci, a symbol is (d1 - j·d3)·cr + (d2 - j·d4)·ci, where bit 0 gives d = 1.
// Bit k of a symbol's label is that of d(k + 1).
#pragma once

#include "fec/word_code.h"
#include "waveform/waveform.h"

enum {
    C4_USERS = 5,
    C4_CHIPS = 63,
    C4_DIMENSIONS = 4,
    C4_PILOT_LABEL = 8, // (1 - j)·c, whose envelope is constant
    C4_BATCH_FRAMES = 16,
    C4_MARGIN_CHIPS = 32, // a known path later than this is left out of the RAKE
    C4_MAX_FINGERS = 6,
    C4_MAX_TERMS = 48,
    C4_MAX_DELAYS = 13, // half a chip apart; the sequences repeat after 7 chips
};

extern const KeySpec c4_format_keys[], c4_rake_keys[];

// Dimension k of a word's symbols carries its k-th quarter, so a product code has one cube on each.
// The words of a frame take turns symbol by symbol, which spreads each over the slot's fading.
typedef struct C4Format {
    const WordCode *code; // to be copied
    size_t words, word_symbols;
    size_t samples_per_chip, symbol_samples;
    size_t data_symbols, pilots, symbols;
    cf32 *sequences[C4_USERS], *conjugates[C4_USERS];
    uint32_t *data_places, *pilot_places; // among the slot's symbols
    uint64_t *pilot_draws;

    // The channel estimator's choices and tables.
    size_t max_fingers, max_terms;
    size_t delays, delay_step;              // samples apart; the middle delay is 0
    float *cosines;                         // of each symbol's angle in the series
    cf32 overlaps[C4_USERS][C4_MAX_DELAYS]; // of a sequence with itself, this many delays later
} C4Format;

// Each user has signs of its own. With common ones, the others' pilots would leak in step into a
// delayed correlator, and look like a path.
static inline float c4_pilot_sign(const C4Format *format, unsigned user, size_t pilot) {
    return format->pilot_draws[pilot] >> (63 - user) & 1 ? -1.0f : 1.0f;
}

static inline size_t c4_frame_code_bits(const C4Format *format) {
    return format->words * format->code->code_bits;
}

static inline float c4_user_amplitude(const SlotPlan *plan) {
    return 1.0f / sqrtf(2.0f * (float)plan->active.count);
}

// Adds one user's symbol, of mean power 2·amplitude², at symbol number `place` of `slot`.
void c4_add_symbol(const C4Format *format, unsigned user, unsigned label, float amplitude,
                   size_t place, cf32 *slot);

// The correlations of a symbol with cr and with ci.
typedef struct C4Correlation {
    cf32 with_real, with_imaginary;
} C4Correlation;

C4Correlation c4_correlate(const C4Format *format, unsigned user, const cf32 *symbol);
