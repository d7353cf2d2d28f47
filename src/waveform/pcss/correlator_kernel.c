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

// A symbol's bits: the subset's index, then the signs of the outputs that `members` marks.
VECTOR_INLINE vi32 symbol_bits(size_t sequences, const vf *outputs, vi32 subset, vi32 members) {
    vi32 bits = subset;
    for (size_t sequence = 0; sequence < sequences; sequence++) {
        const vi32 is_member = (members & 1 << sequence) != 0;
        bits += is_member & (bits - (outputs[sequence] < 0.0f)); // shifts the sign in
    }
    return bits;
}

// Only subsets in use compete: the r largest outputs need not be one. Returns the winner's sum.
VECTOR_INLINE vf choose(const PcDetector *self, size_t sequences, size_t chosen, const vf *outputs,
                        vi32 *choice) {
    const uint8_t *members = self->alphabet->members;
    vf magnitudes[PC_MAX_SEQUENCES];
    for (size_t sequence = 0; sequence < sequences; sequence++) {
        magnitudes[sequence] = vf_abs(outputs[sequence]);
    }
    vf best = vf_splat(-1.0f);
    vi32 winner = {0};
    for (size_t subset = 0; subset < self->alphabet->subsets; subset++, members += chosen) {
        vf sum = magnitudes[members[0]];
        for (size_t i = 1; i < chosen; i++) {
            sum += magnitudes[members[i]];
        }
        winner = (vi32)vf_select(sum > best, (vf)(self->tags[subset] + (vi32){0}), (vf)winner);
        best = vf_max(best, sum);
    }
    *choice = symbol_bits(sequences, outputs, winner >> PC_MAX_SEQUENCES, winner);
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

VECTOR_INLINE void correlate(PcDetector *self, size_t sequences, size_t chosen, bool for_app) {
    const PcAlphabet *alphabet = self->alphabet;
    const vf scale = vf_load(self->precisions) * (float)M_LOG2E;
    const float share = 1.0f / (float)chosen;
    for (size_t symbol = 0; symbol < self->symbols; symbol++) {
        vf chips[PC_MAX_SEQUENCES];
        vf outputs[PC_MAX_SEQUENCES];
        load_chips(self, sequences, symbol, chips);
        transform(alphabet, sequences, chips, outputs);
        const vf best = choose(self, sequences, chosen, outputs, (vi32 *)self->choices + symbol);
        if (for_app) {
            fill_likelihoods(sequences, outputs, best * share, scale,
                             (vf *)self->likelihoods + 2 * sequences * symbol);
        }
    }
}

void SIMD_KERNEL(pc_correlate)(PcDetector *self, bool for_app) {
    const size_t sequences = self->alphabet->sequences;
    const size_t chosen = self->alphabet->chosen;
    if (sequences == 8 && chosen == 2) {
        correlate(self, 8, 2, for_app);
    } else if (sequences == 8) {
        correlate(self, 8, chosen, for_app);
    } else if (sequences == PC_PALEY_SEQUENCES) {
        correlate(self, PC_PALEY_SEQUENCES, chosen, for_app);
    } else {
        correlate(self, PC_MAX_SEQUENCES, chosen, for_app);
    }
}
