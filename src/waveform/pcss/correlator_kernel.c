// The correlator bank (a fast Hadamard transform), the ML decision, and the likelihoods that the
// APP detector multiplies. All symbols x have one energy, so for correlator outputs z
//   p(z|x) = Π p(z_j|x_j) ∝ Π exp(z_j·x_j/σ²)                     (Takizawa et al., eqs. 6 and 9)
#include "waveform/pcss/detector_kernel.h"

#include "fec/transpose.h"

// The most, in powers of two, by which a part of a product of likelihoods may pass 1. It keeps
// PC_FLOOR negligible, and acts only on symbols that are beyond doubt or far from any valid one.
#define MAX_EXCESS 24.0f

VECTOR_INLINE void load_chips(const PcDetector *self, size_t sequences, size_t symbol, vf *chips) {
    for (size_t first = 0; first < sequences; first += PIECE_FLOATS) {
        const size_t column = symbol * sequences + first;
        for (size_t row = 0; row < PIECE_FLOATS; row++) {
            const void *pieces[PIECES];
            for (size_t piece = 0; piece < PIECES; piece++) {
                pieces[piece] = self->chips[piece * PIECE_FLOATS + row] + column;
            }
            chips[first + row] = vf_load_pieces(pieces);
        }
        vf_transpose_pieces(chips + first);
    }
}

// Sylvester's matrices factor into butterflies; Paley's does not.
VECTOR_INLINE void transform(const PcAlphabet *alphabet, size_t sequences, const vf *chips,
                             vf *outputs) {
    if (sequences == PC_PALEY_SEQUENCES) {
        for (size_t row = 0; row < sequences; row++) {
            outputs[row] = (vf){0};
            for (size_t chip = 0; chip < sequences; chip++) {
                outputs[row] += alphabet->hadamard[row][chip] * chips[chip];
            }
        }
        return;
    }
    memcpy(outputs, chips, sequences * sizeof *outputs);
#pragma GCC unroll 4
    for (size_t span = 1; span < sequences; span *= 2) {
#pragma GCC unroll 16
        for (size_t low = 0; low < sequences; low++) {
            if (!(low & span)) {
                const vf high = outputs[low + span];
                outputs[low + span] = outputs[low] - high;
                outputs[low] += high;
            }
        }
    }
}

// Only subsets in use compete: the r largest outputs need not be one. Returns the winner's sum.
VECTOR_INLINE vf choose(const PcAlphabet *alphabet, size_t sequences, const vf *outputs,
                        vi32 *choice) {
    vf magnitudes[PC_MAX_SEQUENCES];
    vi32 negatives = {0};
    for (size_t sequence = 0; sequence < sequences; sequence++) {
        magnitudes[sequence] = vf_abs(outputs[sequence]);
        negatives |= (outputs[sequence] < 0.0f) & 1 << sequence;
    }
    vf best = {0};
    vi32 winner = {0};
    vi32 label = {0};
    for (size_t subset = 0; subset < alphabet->subsets; subset++) {
        const uint8_t *members = pc_members(alphabet, subset);
        vf sum = magnitudes[members[0]];
        for (unsigned i = 1; i < alphabet->chosen; i++) {
            sum += magnitudes[members[i]];
        }
        winner = (vi32)vf_select(sum > best, (vf)label, (vf)winner);
        best = vf_max(best, sum);
        label += 1 << PC_MAX_SEQUENCES;
    }
    *choice = winner | negatives;
    return best;
}

// exp((±output - level) / variance), where `scale` is log2(e) over the variance.
VECTOR_INLINE void fill_likelihoods(size_t sequences, const vf *outputs, vf level, vf scale,
                                    vf *likelihoods) {
    vf excess = vf_splat(PC_FLOOR);
    for (size_t sequence = 0; sequence < sequences; sequence++) {
        excess += vf_max(vf_abs(outputs[sequence]) - level, (vf){0});
    }
    scale = vf_min(scale, MAX_EXCESS / excess);
    for (size_t sequence = 0; sequence < sequences; sequence++) {
        likelihoods[2 * sequence] = vf_exp2((outputs[sequence] - level) * scale) + PC_FLOOR;
        likelihoods[2 * sequence + 1] = vf_exp2((-outputs[sequence] - level) * scale) + PC_FLOOR;
    }
}

VECTOR_INLINE void correlate(PcDetector *self, size_t sequences, bool for_app) {
    const PcAlphabet *alphabet = self->alphabet;
    const vf scale = vf_load(self->precisions) * (float)M_LOG2E;
    const float share = 1.0f / (float)alphabet->chosen;
    for (size_t symbol = 0; symbol < self->symbols; symbol++) {
        vf chips[PC_MAX_SEQUENCES];
        vf outputs[PC_MAX_SEQUENCES];
        load_chips(self, sequences, symbol, chips);
        transform(alphabet, sequences, chips, outputs);
        const vf best = choose(alphabet, sequences, outputs, (vi32 *)self->choices + symbol);
        if (for_app) {
            fill_likelihoods(sequences, outputs, best * share, scale,
                             (vf *)self->likelihoods + 2 * sequences * symbol);
        }
    }
}

void SIMD_KERNEL(pc_correlate)(PcDetector *self, bool for_app) {
    if (self->alphabet->sequences == 8) {
        correlate(self, 8, for_app);
    } else if (self->alphabet->sequences == PC_PALEY_SEQUENCES) {
        correlate(self, PC_PALEY_SEQUENCES, for_app);
    } else {
        correlate(self, PC_MAX_SEQUENCES, for_app);
    }
}
