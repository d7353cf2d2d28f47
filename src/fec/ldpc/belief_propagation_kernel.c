// Sum-product decoding (Gallager, 1962), with a layered schedule. A check tells its bit i
//     L_i = 2·atanh Π tanh(L_j / 2), over its other bits j
// where L_j is bit j's LLR less what this check last told it.
//
// Messages are likelihood ratios P(0)/P(1), so an iteration needs no exponential: a bit multiplies
// ratios, and a check multiplies their biases (r - 1)/(r + 1), which are the tanh of half the LLRs.
#include "fec/ldpc/belief_propagation_kernel.h"

#include "fec/word_lanes.h"

#define RATIO_LIMIT 1e30f

static void start(const BpDecoder *self, const WordPass *pass, size_t first, vf *bits) {
    lanes_load(pass, first, self->graph.code_bits, bits);
    const vf limit = vf_splat(BP_LLR_LIMIT);
    for (size_t bit = 0; bit < self->graph.code_bits; bit++) {
        bits[bit] = vf_exp2(vf_max(vf_min(bits[bit], limit), -limit) * (float)M_LOG2E);
    }
    const size_t values = word_graph_values(&self->graph);
    for (size_t i = self->graph.code_bits; i < values; i++) {
        bits[i] = vf_splat(1.0f);
    }
}

VECTOR_INLINE void update_check(const uint32_t *columns, size_t weight, vf *restrict bits,
                                vf *restrict edges) {
    vf bias[MAX_CHECK_WEIGHT];
    vf before[MAX_CHECK_WEIGHT]; // the product of the biases of the edges before this one
    vf product = vf_splat(BP_CERTAINTY);
    for (size_t k = 0; k < weight; k++) {
        bias[k] = (bits[columns[k]] - edges[k]) / (bits[columns[k]] + edges[k]);
        before[k] = product;
        product *= bias[k];
    }
    vf after = vf_splat(1.0f);
    for (size_t k = weight; k-- > 0;) {
        const vf others = before[k] * after;
        const vf change = (1.0f + others) / ((1.0f - others) * edges[k]);
        const vf ratio = vf_min(bits[columns[k]] * change, vf_splat(RATIO_LIMIT));
        bits[columns[k]] = vf_max(ratio, vf_splat(1.0f / RATIO_LIMIT));
        edges[k] *= change;
        after *= bias[k];
    }
}

// The common weights are constants here, so that their loops unroll into registers.
static void update_checks(const CheckMatrix *matrix, bool backwards, vf *bits, vf *edges) {
    const uint32_t *starts = matrix->starts;
    const uint32_t *columns = matrix->columns;
    for (size_t i = 0, checks = matrix->checks; i < checks; i++) {
        const size_t check = backwards ? checks - 1 - i : i;
        const size_t edge = starts[check];
        const size_t weight = starts[check + 1] - edge;
        if (weight == 3) {
            update_check(columns + edge, 3, bits, edges + edge);
        } else if (weight == 4) {
            update_check(columns + edge, 4, bits, edges + edge);
        } else {
            update_check(columns + edge, weight, bits, edges + edge);
        }
    }
}

static vi32 any_check_fails(const CheckMatrix *matrix, const vf *bits) {
    vi32 fails = {0};
    for (size_t check = 0, edge = 0; check < matrix->checks; check++) {
        vi32 parity = {0};
        for (const size_t end = matrix->starts[check + 1]; edge < end; edge++) {
            parity ^= bits[matrix->columns[edge]] < 1.0f;
        }
        fails |= parity;
    }
    return fails;
}

void SIMD_KERNEL(bp_iterate)(const BpDecoder *self, const WordPass *pass) {
    const CheckMatrix *matrix = self->graph.matrix;
    const size_t values = word_graph_values(&self->graph);
    for (size_t first = 0; first < pass->words; first += VF_LANES) {
        if (!lanes_are_open(pass, first)) {
            continue;
        }
        vf *bits = (vf *)(self->state + first * values);
        if (pass->iteration == 0) {
            start(self, pass, first, bits);
        }
        update_checks(matrix, self->alternates && pass->iteration % 2, bits, bits + matrix->bits);
        lanes_decide(pass, first, self->graph.data_bits, bits, self->graph.data_places, 1.0f);
        const vi32 fails = any_check_fails(matrix, bits);
        for (size_t word = first; word < MIN(pass->words, first + VF_LANES); word++) {
            pass->done[word] |= !fails[word - first];
        }
    }
}
