#include "waveform/pcss/demodulator_kernel.h"

#include "fec/conv/app.h"

#define LEAST_VARIANCE 1e-6f

PcDemodulator *pc_demodulator_create(Arena *arena, const PcAlphabet *alphabet, size_t symbols,
                                     bool soft, Error *error) {
    const size_t lanes = app_lanes();
    const size_t chips = symbols * alphabet->sequences * lanes;
    PcDemodulator *self = ARENA_NEW(arena, PcDemodulator, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (PcDemodulator){
        .alphabet = alphabet,
        .symbols = symbols,
        .lanes = lanes,
        .chips = ARENA_NEW(arena, float, chips),
        .precisions = ARENA_NEW(arena, float, lanes),
        .choices = ARENA_NEW(arena, uint32_t, (symbols * lanes)),
        .likelihoods = soft ? ARENA_NEW(arena, float, 2 * chips) : NULL,
        .priors = ARENA_NEW(arena, float, 2 * alphabet->subsets * lanes),
        .evidence = ARENA_NEW(arena, float, 2 * alphabet->subsets * lanes),
    };
    return arena_ok(arena, error) ? self : NULL;
}

float *pc_demodulator_chips(PcDemodulator *self, size_t frame, float variance) {
    self->precisions[frame] = 1.0f / fmaxf(variance, LEAST_VARIANCE);
    return self->chips + frame * self->symbols * self->alphabet->sequences;
}

void pc_demodulator_correlate(PcDemodulator *self) {
    SIMD_SELECT(pc_correlate)(self);
}

void pc_demodulator_decisions(const PcDemodulator *self, size_t frame, uint8_t *bits) {
    const PcAlphabet alphabet = *self->alphabet;
    for (size_t symbol = 0; symbol < self->symbols; symbol++) {
        const uint32_t choice = self->choices[symbol * self->lanes + frame];
        const uint32_t subset = choice >> PC_MAX_SEQUENCES;
        for (unsigned bit = alphabet.index_bits; bit-- > 0;) {
            *bits++ = subset >> bit & 1;
        }
        for (unsigned i = 0; i < alphabet.chosen; i++) {
            *bits++ = choice >> pc_members(&alphabet, subset)[i] & 1;
        }
    }
}

void pc_demodulator_run(PcDemodulator *self, const uint32_t *order, const float *priors,
                        float *extrinsics) {
    SIMD_SELECT(pc_app)(self, order, priors, extrinsics);
}
