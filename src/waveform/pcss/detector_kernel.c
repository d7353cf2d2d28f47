// The exact APP detector. The extrinsic likelihood ratio of a symbol's bit k is
//   Σ_{x: u_k = 0} p(z|x)·Π_{i ≠ k} Pa(u_i)  /  Σ_{x: u_k = 1} p(z|x)·Π_{i ≠ k} Pa(u_i)
// (Takizawa et al., eqs. 10, 11 and 13; docs/pcss.md corrects the last). Given the subset, the
// signs are independent, so it sums over subsets and not over all values of a symbol.
//
// The subsets form a grid: the first half of the index bits names a row, and the rest a column.
// Each half is a binary tree. Node 1 is the root, and node n has the children 2n and 2n + 1. Priors
// flow down it and the channel's evidence flows up; a bit's extrinsic value joins the priors above
// its level to the evidence below.
#include "waveform/pcss/detector_kernel.h"

#include "fec/conv/app_vectors.h"

enum {
    MOST_NODES = 2 << (PC_MAX_INDEX_BITS + 1) / 2
};

// Sizes that the compiler may know.
typedef struct Sizes {
    size_t sequences, chosen, index_bits;
    bool in_pairs; // it does, and `chosen` is 2
} Sizes;

// Of a bit's two values.
typedef struct BitProbabilities {
    vf zero, one;
} BitProbabilities;

typedef struct Tree {
    size_t levels;
    vf *priors, *evidence; // by node
} Tree;

typedef struct Grid {
    Tree rows, columns;
} Grid;

VECTOR_INLINE vf times(vf a, vf b) {
    return a * b + PC_FLOOR;
}

VECTOR_INLINE vf mix(BitProbabilities prior, const vf *pair) {
    return prior.zero * pair[0] + times(prior.one, pair[1]);
}

VECTOR_INLINE void gather(BitProbabilities *sums, vf weight, const vf *pair) {
    sums->zero += weight * pair[0];
    sums->one += weight * pair[1];
}

// From APP_FLOOR to its inverse.
VECTOR_INLINE vf likelihood_ratio(BitProbabilities sums) {
    const vf least = (sums.zero + sums.one + PC_FLOOR) * APP_FLOOR;
    return (sums.zero + least) / (sums.one + least);
}

// It also clears the leaves' evidence.
VECTOR_INLINE void send_priors_down(Tree tree, const BitProbabilities *bits) {
    tree.priors[1] = vf_splat(1.0f);
#pragma GCC unroll 3
    for (size_t level = 0; level < tree.levels; level++) {
        for (size_t node = (size_t)1 << level; node < (size_t)2 << level; node++) {
            tree.priors[2 * node] = times(tree.priors[node], bits[level].zero);
            tree.priors[2 * node + 1] = times(tree.priors[node], bits[level].one);
        }
    }
    rows_fill(tree.evidence + ((size_t)1 << tree.levels), (size_t)1 << tree.levels, PC_FLOOR);
}

VECTOR_INLINE void send_evidence_up(Tree tree, const BitProbabilities *bits,
                                    BitProbabilities *sums) {
#pragma GCC unroll 3
    for (size_t level = tree.levels; level-- > 0;) {
        for (size_t node = (size_t)1 << level; node < (size_t)2 << level; node++) {
            gather(&sums[level], tree.priors[node], tree.evidence + 2 * node);
            tree.evidence[node] = mix(bits[level], tree.evidence + 2 * node);
        }
    }
}

// Adds a subset's evidence to its row and its column. Returns its prior.
VECTOR_INLINE vf enter_subset(Grid grid, size_t subset, vf evidence) {
    const size_t width = (size_t)1 << grid.columns.levels;
    const size_t row = ((size_t)1 << grid.rows.levels) + (subset >> grid.columns.levels);
    const size_t column = width + (subset & (width - 1));
    grid.rows.evidence[row] += grid.columns.priors[column] * evidence;
    grid.columns.evidence[column] += grid.rows.priors[row] * evidence;
    return times(grid.rows.priors[row], grid.columns.priors[column]);
}

// Enters every subset, and gives each sign the sums over all of them with its own prior left out.
VECTOR_INLINE void sum_over_subsets(Sizes sizes, const uint8_t *members, const vf *likelihoods,
                                    const BitProbabilities *signs, Grid grid,
                                    BitProbabilities *restrict sums) {
    vf either_sign[PC_MAX_SEQUENCES][PC_MAX_SEQUENCES]; // by place in the subset, and sequence
    for (size_t i = 0; i < sizes.chosen; i++) {
        for (size_t sequence = i; sequence <= i + sizes.sequences - sizes.chosen; sequence++) {
            either_sign[i][sequence] = mix(signs[i], likelihoods + 2 * sequence);
        }
    }
#pragma GCC unroll 4
    for (size_t subset = 0; subset < (size_t)1 << sizes.index_bits;
         subset++, members += sizes.chosen) {
        vf factors[PC_MAX_SEQUENCES];
        vf before[PC_MAX_SEQUENCES]; // products of the earlier factors
        vf product = vf_splat(1.0f);
        for (size_t i = 0; i < sizes.chosen; i++) {
            factors[i] = either_sign[i][members[i]];
            before[i] = product;
            product = i > 0 ? times(product, factors[i]) : factors[i];
        }
        vf after = enter_subset(grid, subset, product);
        for (size_t i = sizes.chosen; i-- > 0;) {
            gather(&sums[i], i > 0 ? times(before[i], after) : after,
                   likelihoods + (size_t)2 * members[i]);
            after = times(after, factors[i]);
        }
    }
}

// The same for two sequences, in half the products: subsets that share a member share its weight.
// In Schalkwijk's order both members count down, so the compiler knows them.
VECTOR_INLINE void sum_over_pairs(Sizes sizes, const vf *likelihoods, const BitProbabilities *signs,
                                  Grid grid, BitProbabilities *restrict sums) {
    const size_t subsets = (size_t)1 << sizes.index_bits;
    const size_t last = sizes.sequences - 1;
    size_t subset = 0;
    size_t first = last;
    vf second_factors[PC_MAX_SEQUENCES];
    vf second_weights[PC_MAX_SEQUENCES];
#pragma GCC unroll 16
    for (size_t left = last; left > 0 && subset < subsets; left--) {
        second_factors[first] = mix(signs[1], likelihoods + 2 * first);
        second_weights[first--] = vf_splat(PC_FLOOR);
        const vf first_factor = mix(signs[0], likelihoods + 2 * first);
        vf first_weight = vf_splat(PC_FLOOR);
#pragma GCC unroll 16
        for (size_t second = last; second > first; second--) {
            if (subset < subsets) {
                const vf prior =
                    enter_subset(grid, subset++, times(first_factor, second_factors[second]));
                first_weight += prior * second_factors[second];
                second_weights[second] += prior * first_factor;
            }
        }
        gather(&sums[0], first_weight, likelihoods + 2 * first);
    }
#pragma GCC unroll 16
    for (size_t second = last; second > first; second--) {
        gather(&sums[1], second_weights[second], likelihoods + 2 * second);
    }
}

VECTOR_INLINE void detect(Sizes sizes, const PcDetector *self, const uint32_t *order,
                          const vf *ratios, vf *extrinsics) {
    const size_t count = sizes.index_bits + sizes.chosen;
    const size_t row_bits = (sizes.index_bits + 1) / 2;
    const uint8_t *members = self->alphabet->members;
    const vf *likelihoods = (const vf *)self->likelihoods;
    for (size_t left = self->symbols; left > 0; left--) {
        vf nodes[4][MOST_NODES];
        const Grid grid = {{row_bits, nodes[0], nodes[1]},
                           {sizes.index_bits - row_bits, nodes[2], nodes[3]}};
        BitProbabilities bits[PC_MAX_SYMBOL_BITS];
        BitProbabilities sums[PC_MAX_SYMBOL_BITS];
        for (size_t bit = 0; bit < count; bit++) {
            const vf ratio = ratios ? ratios[order[bit]] : vf_splat(1.0f);
            const vf scale = vf_rough_inverse(1.0f + ratio);
            bits[bit] = (BitProbabilities){ratio * scale, scale};
            sums[bit] = (BitProbabilities){{0}, {0}};
        }
        send_priors_down(grid.rows, bits);
        send_priors_down(grid.columns, bits + row_bits);
        const BitProbabilities *signs = bits + sizes.index_bits;
        if (sizes.in_pairs) {
            sum_over_pairs(sizes, likelihoods, signs, grid, sums + sizes.index_bits);
        } else {
            sum_over_subsets(sizes, members, likelihoods, signs, grid, sums + sizes.index_bits);
        }
        send_evidence_up(grid.rows, bits, sums);
        send_evidence_up(grid.columns, bits + row_bits, sums + row_bits);
        for (size_t bit = 0; bit < count; bit++) {
            extrinsics[order[bit]] = likelihood_ratio(sums[bit]);
        }
        order += count;
        likelihoods += 2 * sizes.sequences;
    }
}

static bool has_sizes(const PcAlphabet *alphabet, size_t sequences, size_t chosen) {
    return alphabet->sequences == sequences && alphabet->chosen == chosen;
}

// The shipped profiles get loops of known length.
void SIMD_KERNEL(pc_app)(PcDetector *self, const uint32_t *order, const float *priors,
                         float *extrinsics) {
    const PcAlphabet *alphabet = self->alphabet;
    const vf *in = (const vf *)priors;
    vf *out = (vf *)extrinsics;
    if (has_sizes(alphabet, 8, 2)) {
        detect((Sizes){8, 2, 4, true}, self, order, in, out);
    } else if (has_sizes(alphabet, 8, 3)) {
        detect((Sizes){8, 3, 5, false}, self, order, in, out);
    } else if (has_sizes(alphabet, 8, 4)) {
        detect((Sizes){8, 4, 6, false}, self, order, in, out);
    } else if (has_sizes(alphabet, 12, 2)) {
        detect((Sizes){12, 2, 6, true}, self, order, in, out);
    } else {
        const Sizes sizes = {alphabet->sequences, alphabet->chosen, alphabet->index_bits, false};
        detect(sizes, self, order, in, out);
    }
}
