// The exact APP detector. The extrinsic likelihood ratio of a symbol's bit k is
//   Σ_{x: u_k = 0} p(z|x)·Π_{i ≠ k} Pa(u_i)  /  Σ_{x: u_k = 1} p(z|x)·Π_{i ≠ k} Pa(u_i)
// (Takizawa et al., eqs. 10, 11 and 13; docs/pcss.md corrects the last). Given the subset, the
// signs are independent, so it sums over subsets and not over all values of a symbol.
//
// The index bits form a binary tree with a subset at each leaf. Node 1 is the root, and node n has
// the children 2n and 2n + 1. Priors flow down it and the channel's evidence flows up; a bit's
// extrinsic value joins the priors above its level to the evidence below.
#include "waveform/pcss/detector_kernel.h"

#include "fec/conv/app_vectors.h"

// Sizes that the compiler may know.
typedef struct Sizes {
    size_t sequences, chosen, index_bits;
} Sizes;

// Of a bit's two values.
typedef struct BitProbabilities {
    vf zero, one;
} BitProbabilities;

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

VECTOR_INLINE void send_priors_down(Sizes sizes, const BitProbabilities *bits,
                                    vf *restrict priors) {
    priors[1] = vf_splat(1.0f);
#pragma GCC unroll 6
    for (size_t level = 0; level < sizes.index_bits; level++) {
        for (size_t node = (size_t)1 << level; node < (size_t)2 << level; node++) {
            priors[2 * node] = times(priors[node], bits[level].zero);
            priors[2 * node + 1] = times(priors[node], bits[level].one);
        }
    }
}

// Gives each leaf its evidence, and each sign the sums over all subsets with its own prior left
// out.
VECTOR_INLINE void sum_over_subsets(Sizes sizes, const uint8_t *members, const vf *likelihoods,
                                    const BitProbabilities *signs, const vf *priors,
                                    vf *restrict evidence, BitProbabilities *restrict sums) {
    const size_t subsets = (size_t)1 << sizes.index_bits;
    vf either_sign[PC_MAX_SEQUENCES][PC_MAX_SEQUENCES]; // by place in the subset, and sequence
    for (size_t i = 0; i < sizes.chosen; i++) {
        for (size_t sequence = i; sequence <= i + sizes.sequences - sizes.chosen; sequence++) {
            either_sign[i][sequence] = mix(signs[i], likelihoods + 2 * sequence);
        }
    }
#pragma GCC unroll 4
    for (size_t leaf = subsets; leaf < 2 * subsets; leaf++, members += sizes.chosen) {
        vf factors[PC_MAX_SEQUENCES];
        vf before[PC_MAX_SEQUENCES]; // products of the earlier factors
        vf product = vf_splat(1.0f);
        for (size_t i = 0; i < sizes.chosen; i++) {
            factors[i] = either_sign[i][members[i]];
            before[i] = product;
            product = i > 0 ? times(product, factors[i]) : factors[i];
        }
        evidence[leaf] = product;
        vf after = priors[leaf];
        for (size_t i = sizes.chosen; i-- > 0;) {
            gather(&sums[i], i > 0 ? times(before[i], after) : after,
                   likelihoods + (size_t)2 * members[i]);
            after = times(after, factors[i]);
        }
    }
}

VECTOR_INLINE void send_evidence_up(Sizes sizes, const BitProbabilities *bits, const vf *priors,
                                    vf *restrict evidence, BitProbabilities *restrict sums) {
#pragma GCC unroll 6
    for (size_t level = sizes.index_bits; level-- > 0;) {
        for (size_t node = (size_t)1 << level; node < (size_t)2 << level; node++) {
            gather(&sums[level], priors[node], evidence + 2 * node);
            evidence[node] = mix(bits[level], evidence + 2 * node);
        }
    }
}

VECTOR_INLINE void detect(Sizes sizes, const PcDetector *self, const uint32_t *order,
                          const vf *ratios, vf *extrinsics) {
    const size_t count = sizes.index_bits + sizes.chosen;
    const uint8_t *members = self->alphabet->members;
    const vf *likelihoods = (const vf *)self->likelihoods;
    vf *priors = (vf *)self->priors;
    vf *evidence = (vf *)self->evidence;
    for (size_t left = self->symbols; left > 0; left--) {
        BitProbabilities bits[PC_MAX_SYMBOL_BITS];
        BitProbabilities sums[PC_MAX_SYMBOL_BITS];
        for (size_t bit = 0; bit < count; bit++) {
            const vf ratio = ratios ? ratios[order[bit]] : vf_splat(1.0f);
            const vf scale = vf_rough_inverse(1.0f + ratio);
            bits[bit] = (BitProbabilities){ratio * scale, scale};
            sums[bit] = (BitProbabilities){{0}, {0}};
        }
        send_priors_down(sizes, bits, priors);
        sum_over_subsets(sizes, members, likelihoods, bits + sizes.index_bits, priors, evidence,
                         sums + sizes.index_bits);
        send_evidence_up(sizes, bits, priors, evidence, sums);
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
        detect((Sizes){8, 2, 4}, self, order, in, out);
    } else if (has_sizes(alphabet, 8, 3)) {
        detect((Sizes){8, 3, 5}, self, order, in, out);
    } else if (has_sizes(alphabet, 8, 4)) {
        detect((Sizes){8, 4, 6}, self, order, in, out);
    } else if (has_sizes(alphabet, 12, 2)) {
        detect((Sizes){12, 2, 6}, self, order, in, out);
    } else {
        const Sizes sizes = {alphabet->sequences, alphabet->chosen, alphabet->index_bits};
        detect(sizes, self, order, in, out);
    }
}
