// The mapping from bits to PC/SS symbols, by Schalkwijk's enumeration of subsets. A symbol carries
//   K = floor(log2 C(M, r)) + r bits                                    (Takizawa et al., eq. 1)
#include "waveform/pcss/alphabet.h"

#include <string.h>

enum {
    MIN_SEQUENCES = 8,
    ORDER_STEP = 4, // past 2, the order of a Hadamard matrix is a multiple of this
};

// clang-format off
const KeySpec pc_alphabet_keys[] = {
    {.name = "spreading.sequences", .type = KEY_INTEGER, .fallback = "8", .min = MIN_SEQUENCES,
     .max = PC_MAX_SEQUENCES, .on_air = true,
     .help = "Orthogonal sequences M, and chips in a symbol: 8, 12 or 16."},
    {.name = "spreading.chosen", .type = KEY_INTEGER, .fallback = "2", .min = 1,
     .max = PC_MAX_SEQUENCES, .on_air = true,
     .help = "Sequences r that a symbol sends, each with a sign: 1 to M."},
    {0},
};
// clang-format on

static unsigned binomial(unsigned n, unsigned k) {
    unsigned ways = k <= n;
    for (unsigned i = 0; i < MIN(k, n); i++) {
        ways = ways * (n - i) / (i + 1);
    }
    return ways;
}

// Schalkwijk's enumeration: the subsets without a sequence come before those with it.
static void choose_members(const PcAlphabet *self, unsigned index, uint8_t *members) {
    for (unsigned sequence = 0, left = self->chosen; left > 0; sequence++) {
        const unsigned without = binomial(self->sequences - 1 - sequence, left);
        if (index >= without) {
            *members++ = (uint8_t)sequence;
            index -= without;
            left--;
        }
    }
}

static bool paley_is_negative(unsigned row, unsigned column) {
    const unsigned prime = PC_PALEY_SEQUENCES - 1;
    if (row == 0 || column == 0) {
        return row != 0;
    }
    for (unsigned root = 0; root < prime; root++) {
        if (root * root % prime == (prime + column - row) % prime) {
            return false;
        }
    }
    return true;
}

static void fill_hadamard(PcAlphabet *self) {
    for (unsigned row = 0; row < self->sequences; row++) {
        for (unsigned column = 0; column < self->sequences; column++) {
            const bool negative = self->sequences == PC_PALEY_SEQUENCES
                                      ? paley_is_negative(row, column)
                                      : __builtin_parity(row & column);
            self->hadamard[row][column] = negative ? -1.0f : 1.0f;
        }
    }
}

static bool check_sizes(const PcAlphabet *self, const Settings *settings, Error *error) {
    const unsigned nearest = (self->sequences + ORDER_STEP / 2) / ORDER_STEP * ORDER_STEP;
    if (self->sequences != nearest) {
        return settings_refuse(settings, "spreading.sequences", error,
                               "weft has Hadamard matrices of order 8, 12 and 16; the nearest "
                               "valid value is %u",
                               nearest);
    }
    return self->chosen <= self->sequences ||
           settings_refuse(settings, "spreading.chosen", error,
                           "must be from 1 to spreading.sequences; the nearest valid value is %u",
                           self->sequences);
}

bool pc_alphabet_read(PcAlphabet *self, Arena *arena, const Settings *settings, Error *error) {
    *self = (PcAlphabet){.sequences = settings_unsigned(settings, "spreading.sequences"),
                         .chosen = settings_unsigned(settings, "spreading.chosen")};
    if (!check_sizes(self, settings, error)) {
        return false;
    }
    self->index_bits = (unsigned)ilogb(binomial(self->sequences, self->chosen));
    self->symbol_bits = self->index_bits + self->chosen;
    self->subsets = (size_t)1 << self->index_bits;
    self->members = ARENA_NEW(arena, uint8_t, self->subsets * self->chosen);
    if (!arena_ok(arena, error)) {
        return false;
    }
    for (size_t subset = 0; subset < self->subsets; subset++) {
        choose_members(self, (unsigned)subset, self->members + subset * self->chosen);
    }
    fill_hadamard(self);
    return true;
}

static inline void spread(const PcAlphabet *self, size_t sequences, const uint8_t *bits,
                          size_t symbols, float *chips) {
    for (size_t symbol = 0; symbol < symbols; symbol++, chips += sequences) {
        size_t subset = 0;
        for (unsigned bit = 0; bit < self->index_bits; bit++) {
            subset = subset << 1 | *bits++;
        }
        float sum[PC_MAX_SEQUENCES] = {0};
        for (unsigned i = 0; i < self->chosen; i++) {
            const float *sequence = self->hadamard[pc_members(self, subset)[i]];
            const float sign = (float)(1 - 2 * *bits++);
            for (size_t chip = 0; chip < sequences; chip++) {
                sum[chip] += sign * sequence[chip];
            }
        }
        memcpy(chips, sum, sequences * sizeof *chips);
    }
}

// With its length known, a symbol stays in registers.
void pc_spread(const PcAlphabet *self, const uint8_t *bits, size_t symbols, float *chips) {
    if (self->sequences == MIN_SEQUENCES) {
        spread(self, MIN_SEQUENCES, bits, symbols, chips);
    } else if (self->sequences == PC_PALEY_SEQUENCES) {
        spread(self, PC_PALEY_SEQUENCES, bits, symbols, chips);
    } else {
        spread(self, PC_MAX_SEQUENCES, bits, symbols, chips);
    }
}
