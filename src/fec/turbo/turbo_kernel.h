// The vector kernels behind turbo.h. A column holds one value of each frame of a group.
#pragma once

#include "dsp/simd.h"
#include "fec/turbo/turbo.h"

enum {
    TURBO_STATES = 16,
    TURBO_PRIOR_LIMIT = 511,
    TURBO_SCALE_BITS = 5,
};

// A state is the last four values of the shift register, with the newest in the lowest bit. This
// is the label of the branch that shifts in a 0: input, parity 35 and parity 25 from bit 0 upward.
// The other branch has the complement.
static inline unsigned turbo_label(unsigned state) {
    const unsigned oldest = state >> 3;
    return ((state >> 2 ^ oldest) & 1) | ((state ^ state >> 1 ^ oldest) & 1) << 1 |
           ((state >> 1 ^ oldest) & 1) << 2;
}

// Where one step of one decoder finds its values.
typedef struct TurboStep {
    uint32_t input;      // column of `exchange`
    uint32_t sources[3]; // columns of `soft`, in the order of a label; sent_bits if punctured
} TurboStep;

typedef struct TurboGroup {
    int16_t *soft;     // sent_bits columns, and one of zeros
    int16_t *exchange; // for each input: the extrinsic value from the decoder that ran last
} TurboGroup;

struct Turbo {
    TurboSetup setup;
    size_t lanes;
    int16_t scale;           // in units of 2^-TURBO_SCALE_BITS
    int16_t extrinsic_limit; // scales to TURBO_PRIOR_LIMIT
    TurboStep *steps[2];
    TurboGroup *groups;
    int16_t *forward;   // scratch: the forward metrics of every step
    int16_t *posterior; // scratch: a column for each input
    int16_t *extrinsic; // scratch: laid out as `soft`
    uint8_t *word;      // the encoder's
};

// There is a row for each lane. Rows of results that are NULL are left out.
typedef void TurboLoadKernel(const Turbo *self, const TurboGroup *group,
                             const int16_t *const *rows);
typedef void TurboDecodeKernel(Turbo *self, const TurboGroup *group, unsigned decoder,
                               bool of_code_bits);
typedef void TurboStoreKernel(Turbo *self, uint8_t *const *bits, int16_t *const *extrinsic);

SIMD_DECLARE(TurboLoadKernel, turbo_load);
SIMD_DECLARE(TurboDecodeKernel, turbo_decode);
SIMD_DECLARE(TurboStoreKernel, turbo_store); // `extrinsic` may be NULL
