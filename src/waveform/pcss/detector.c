#include "waveform/pcss/detector_kernel.h"

#include "dsp/bits.h"
#include "fec/conv/app.h"

// clang-format off
const KeySpec pc_detector_keys[] = {
    {.name = "demodulator.type", .type = KEY_CHOICE, .fallback = "app", .choices = "app|ml",
     .help = "`app` gives each bit's LLR, and iterates with a convolutional code. `ml` decides "
             "each symbol, for a decoder of hard decisions."},
    {0},
};
// clang-format on

static int32_t *make_tags(Arena *arena, const PcAlphabet *alphabet) {
    int32_t *tags = ARENA_NEW(arena, int32_t, alphabet->subsets);
    for (size_t subset = 0; tags && subset < alphabet->subsets; subset++) {
        tags[subset] = (int32_t)subset << PC_MAX_SEQUENCES;
        for (unsigned i = 0; i < alphabet->chosen; i++) {
            tags[subset] |= 1 << pc_members(alphabet, subset)[i];
        }
    }
    return tags;
}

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
        .tags = make_tags(arena, alphabet),
        .packed = ARENA_NEW(arena, uint8_t, divide_up(symbols * alphabet->symbol_bits, 8) + 1),
        .choices = ARENA_NEW(arena, uint32_t, (symbols * lanes)),
        .likelihoods = ARENA_NEW(arena, float, 2 * chips),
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
    const unsigned symbol_bits = self->alphabet->symbol_bits;
    const size_t lanes = self->lanes;
    const uint32_t *choices = self->choices + frame;
    uint8_t *bytes = self->packed;
    uint32_t waiting = 0;
    unsigned count = 0;
    for (size_t left = self->symbols; left > 0; left--, choices += lanes) {
        waiting = waiting << symbol_bits | *choices;
        for (count += symbol_bits; count >= 8; count -= 8) {
            *bytes++ = (uint8_t)(waiting >> (count - 8));
        }
    }
    *bytes = (uint8_t)(waiting << (8 - count));
    bits_unpack(self->packed, self->symbols * symbol_bits, bits);
}

void pc_detector_run(PcDetector *self, const uint32_t *order, const float *priors,
                     float *extrinsics) {
    SIMD_SELECT(pc_app)(self, order, priors, extrinsics);
}
