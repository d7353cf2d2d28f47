#include "waveform/pcss/detector_kernel.h"

#include "fec/conv/app.h"

// clang-format off
const KeySpec pc_detector_keys[] = {
    {.name = "demodulator.type", .type = KEY_CHOICE, .fallback = "app", .choices = "app|ml",
     .help = "`app` gives each bit's LLR, and iterates with a convolutional code. `ml` decides "
             "each symbol, for a decoder of hard decisions."},
    {0},
};
// clang-format on

PcDetector *pc_detector_create(Arena *arena, const PcAlphabet *alphabet, size_t symbols,
                               Error *error) {
    const size_t lanes = app_lanes();
    const size_t chips = symbols * alphabet->sequences * lanes;
    PcDetector *self = ARENA_NEW(arena, PcDetector, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (PcDetector){
        .alphabet = alphabet,
        .symbols = symbols,
        .lanes = lanes,
        .chips = ARENA_NEW(arena, const float *, lanes),
        .precisions = ARENA_NEW(arena, float, lanes),
        .choices = ARENA_NEW(arena, uint32_t, (symbols * lanes)),
        .likelihoods = ARENA_NEW(arena, float, 2 * chips),
        .priors = ARENA_NEW(arena, float, 2 * alphabet->subsets * lanes),
        .evidence = ARENA_NEW(arena, float, 2 * alphabet->subsets * lanes),
    };
    return arena_ok(arena, error) ? self : NULL;
}

// Spare lanes repeat the first frame, which keeps their values in range.
void pc_detector_correlate(PcDetector *self, const SoftFrame *const *soft, size_t frames,
                           bool for_app) {
    for (size_t lane = 0; lane < self->lanes; lane++) {
        const PcSoftFrame *frame = (const PcSoftFrame *)soft[lane < frames ? lane : 0];
        self->chips[lane] = frame->chips;
        self->precisions[lane] = frame->precision;
    }
    SIMD_SELECT(pc_correlate)(self, for_app);
}

void pc_detector_decisions(const PcDetector *self, size_t frame, uint8_t *bits) {
    const PcAlphabet alphabet = *self->alphabet;
    const size_t symbols = self->symbols;
    const size_t lanes = self->lanes;
    const uint32_t *choices = self->choices + frame;
    for (size_t symbol = 0; symbol < symbols; symbol++) {
        const uint32_t choice = choices[symbol * lanes];
        const uint32_t subset = choice >> PC_MAX_SEQUENCES;
        const uint8_t *members = pc_members(&alphabet, subset);
        for (unsigned bit = alphabet.index_bits; bit-- > 0;) {
            *bits++ = subset >> bit & 1;
        }
        for (unsigned i = 0; i < alphabet.chosen; i++) {
            *bits++ = choice >> members[i] & 1;
        }
    }
}

void pc_detector_run(PcDetector *self, const uint32_t *order, const float *priors,
                     float *extrinsics) {
    SIMD_SELECT(pc_app)(self, order, priors, extrinsics);
}
