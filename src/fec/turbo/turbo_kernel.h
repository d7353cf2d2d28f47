// The vector kernels behind turbo.h. A column holds one byte of each frame of a group.
#pragma once

#include "dsp/simd.h"
#include "fec/turbo/turbo.h"

enum {
    TURBO_STATES = 16,
    TURBO_GAIN_BITS = 9,
    TURBO_GAIN_UNIT = 1 << TURBO_GAIN_BITS,
    TURBO_CHANNEL_LIMIT = 63, // of an LLR as a byte
    TURBO_RESOLUTION = 10,    // the least byte for the weakest LLR that a frame must rely on
    TURBO_WINDOW = 512,       // steps whose forward metrics are held at once
    TURBO_TRAINING = 64,      // steps past a window's end at which its backward recursion starts
    TURBO_NORMALIZE_STEPS = 16,
    TURBO_LOOK_AHEAD = 8, // steps by which an input is fetched early
};

// From LLRs to bytes, over TURBO_GAIN_UNIT. Odd ones leave no ties in rounding.
static const int16_t turbo_gains[] = {51, 85, 171, 257, 385, 511};

// A state is the last four values of the shift register, with the newest in the lowest bit. This
// is the label of the branch that shifts in a 0: input, parity 35 and parity 25 from bit 0 upward.
// The other branch has the complement.
static inline unsigned turbo_label(unsigned state) {
    const unsigned oldest = state >> 3;
    return ((state >> 2 ^ oldest) & 1) | ((state ^ state >> 1 ^ oldest) & 1) << 1 |
           ((state >> 1 ^ oldest) & 1) << 2;
}

// A group's columns are, for each input, its channel LLR and the extrinsic value from the decoder
// that ran last; and then each decoder's parities, step after step. Punctured ones stay 0.
typedef struct TurboGroup {
    int8_t *columns;
    int16_t gains[TURBO_BATCH]; // for each frame, one of turbo_gains
} TurboGroup;

struct Turbo {
    TurboSetup setup;
    SimdLevel level;
    size_t lanes;
    unsigned parities;   // for each step of a decoder: 1 if parity 25 is never sent, or else 2
    int16_t scale;       // of extrinsic values, in 256ths
    uint32_t *inputs[2]; // for each step of each decoder
    uint32_t *places;    // the column of each sent bit
    TurboGroup *groups;
    uint8_t *forward;   // scratch: the forward metrics of a window
    uint8_t *decisions; // scratch: for each input, a bit for each lane
    int8_t *extrinsic;  // scratch: laid out as a group's columns
    uint8_t *word;      // the encoder's
};

// These two share a cache line, since the second decoder visits the inputs at random.
static inline size_t turbo_channel_column(size_t input) {
    return 2 * input;
}

static inline size_t turbo_prior_column(size_t input) {
    return 2 * input + 1;
}

static inline size_t turbo_first_parity(const Turbo *self, unsigned decoder) {
    return (2 + decoder * self->parities) * self->setup.steps;
}

// There is a row for each lane. Rows of results that are NULL are left out.
typedef void TurboStartKernel(const Turbo *self, TurboGroup *group, const int16_t *const *rows);
typedef void TurboLoadKernel(const Turbo *self, const TurboGroup *group,
                             const int16_t *const *rows);
typedef void TurboDecodeKernel(Turbo *self, const TurboGroup *group, unsigned decoder,
                               bool of_code_bits);
typedef void TurboStoreKernel(const Turbo *self, const TurboGroup *group, uint8_t *const *bits,
                              int16_t *const *extrinsic);

SIMD_DECLARE(TurboStartKernel, turbo_start); // chooses the gains, and clears the priors
SIMD_DECLARE(TurboLoadKernel, turbo_load);
SIMD_DECLARE(TurboDecodeKernel, turbo_decode);
SIMD_DECLARE(TurboStoreKernel, turbo_store); // `extrinsic` may be NULL
