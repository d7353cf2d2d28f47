// The 4D signal: each user's complex sequence, and the symbols of a slot.
//
// With c = cr + j·ci, a symbol is (d1 - j·d3)·cr + (d2 - j·d4)·ci, where bit 0 gives d = 1.
#pragma once

#include "base/numeric.h"
#include "base/settings.h"

enum {
    C4_USERS = 5,
    C4_CHIPS = 63,
    C4_DIMENSIONS = 4,
    C4_LABELS = 1 << C4_DIMENSIONS, // bit k of a label is that of d(k + 1)
    C4_PILOT_LABEL = 8,             // (1 - j)·c, whose envelope is constant
};

extern const KeySpec c4_format_keys[];

typedef struct C4Format {
    size_t samples_per_chip, symbol_samples;
    size_t data_symbols, pilots, symbols;
    cf32 *sequences[C4_USERS], *conjugates[C4_USERS];
    uint32_t *data_places, *pilot_places; // among the slot's symbols
    uint64_t *pilot_draws;
} C4Format;

// Each user has signs of its own. With common ones, the others' pilots would leak in step into a
// delayed correlator, and look like a path.
static inline float c4_pilot_sign(const C4Format *format, unsigned user, size_t pilot) {
    return format->pilot_draws[pilot] >> (63 - user) & 1 ? -1.0f : 1.0f;
}

// Symbols of a slot that holds `data_symbols`.
size_t c4_slot_symbols(const Settings *settings, size_t data_symbols);

C4Format *c4_format_create(Arena *arena, const Settings *settings, size_t data_symbols,
                           Error *error);

// Adds one user's symbol, of mean power 2·amplitude², at symbol number `place` of `slot`.
void c4_add_symbol(const C4Format *format, unsigned user, unsigned label, float amplitude,
                   size_t place, cf32 *slot);

// The correlations of a symbol with cr and with ci.
typedef struct C4Correlation {
    cf32 with_real, with_imaginary;
} C4Correlation;

C4Correlation c4_correlate(const C4Format *format, unsigned user, const cf32 *symbol);
