// Normalised min-sum (Chen and Fossorier, 2002), with a layered schedule. A check tells its bit i
//     L_i = 0.83 · Π sign(L_j) · min |L_j|, over its other bits j
// where L_j is bit j's LLR less what this check last told it.
#include "fec/ldpc/min_sum_kernel.h"

#include "fec/byte_lanes.h"
#include "fec/columns.h"

enum {
    RUN = 64,          // columns transposed at a time
    SYNDROME_RUN = 16, // checks between two looks at whether every word has failed one
};

static void quantize(const float *soft, size_t count, int16_t *out) {
    const float limit = MIN_SUM_CHANNEL_LIMIT;
    for (size_t i = 0; i < count; i++) {
        const float steps = soft[i] * MIN_SUM_LLR_ONE;
        const float below = steps < limit ? steps : limit; // NaN ends here too
        out[i] = (int16_t)(below > -limit ? below : -limit);
    }
}

void SIMD_KERNEL(min_sum_load)(const MinSum *self, const MinSumGroup *group, const float *soft) {
    const size_t code_bits = self->graph.code_bits;
    vi16 *values = (vi16 *)group->values;
    int16_t runs[VI16_LANES][RUN] = {0};
    const int16_t *rows[VI16_LANES];
    for (size_t first = 0; first < code_bits; first += RUN) {
        const size_t count = MIN(code_bits - first, RUN);
        for (size_t lane = 0; lane < VI16_LANES; lane++) {
            rows[lane] = runs[lane];
            if (group->open >> lane & 1) {
                quantize(soft + group->words[lane] * code_bits + first, count, runs[lane]);
            }
        }
        columns_load(rows, 0, count, MIN_SUM_CHANNEL_LIMIT, values + first);
    }
    memset(values + code_bits, 0, (word_graph_values(&self->graph) - code_bits) * sizeof *values);
}

VECTOR_INLINE vi16 scaled_down(vi16 magnitude) {
#ifdef VECTOR_X86
    const vu16 scale = MIN_SUM_SCALE + (vu16){0};
    return (vi16)VECTOR_X86(mulhi_epu16)((NativeIntegers)magnitude, (NativeIntegers)scale);
#else
    for (int lane = 0; lane < VI16_LANES; lane++) {
        magnitude[lane] = (int16_t)(magnitude[lane] * MIN_SUM_SCALE >> 16);
    }
    return magnitude;
#endif
}

// Negative where `sign` is.
VECTOR_INLINE vi16 message_of(vi16 least, vi16 sign) {
    const vi16 scaled = scaled_down(least);
#if VECTOR_BYTES == 32
    return (vi16)_mm256_sign_epi16((NativeIntegers)scaled, (NativeIntegers)(sign | 1));
#else
    return (scaled ^ sign >> 15) - (sign >> 15);
#endif
}

VECTOR_INLINE void update_check(const uint32_t *columns, size_t weight, vi16 limit, vi16 *bits,
                                vi16 *edges) {
    vi16 *places[MAX_CHECK_WEIGHT];
    vi16 incoming[MAX_CHECK_WEIGHT];
    vi16 before[MAX_CHECK_WEIGHT]; // the least magnitude of the edges before this one
    vi16 least = limit;
    vi16 signs = {0};
    for (size_t k = 0; k < weight; k++) {
        places[k] = bits + columns[k];
        incoming[k] = *places[k] - edges[k];
        before[k] = least;
        least = vi16_min(least, vi16_abs(incoming[k]));
        signs ^= incoming[k];
    }
    vi16 after = limit;
    for (size_t k = weight; k-- > 0;) {
        const vi16 others = k + 1 == weight ? before[k] : vi16_min(before[k], after);
        const vi16 message = message_of(others, signs ^ incoming[k]);
        edges[k] = message;
        *places[k] = incoming[k] + message;
        after = k + 1 == weight ? vi16_abs(incoming[k]) : vi16_min(after, vi16_abs(incoming[k]));
    }
}

// The common weights are constants here, so that their loops unroll into registers.
static void update_checks(const CheckMatrix *matrix, vi16 limit, vi16 *bits) {
    const uint32_t *starts = matrix->starts;
    const uint32_t *columns = matrix->columns;
    vi16 *edges = bits + matrix->bits;
    for (const uint32_t *end = starts + matrix->checks; starts < end; starts++) {
        const size_t weight = starts[1] - starts[0];
        if (weight == 4) {
            update_check(columns, 4, limit, bits, edges);
        } else if (weight == 6) {
            update_check(columns, 6, limit, bits, edges);
        } else {
            update_check(columns, weight, limit, bits, edges);
        }
        columns += weight;
        edges += weight;
    }
}

// -1 in the lanes that are named.
static vi16 lane_mask(uint32_t lanes) {
    int16_t mask[VI16_LANES];
    for (unsigned lane = 0; lane < VI16_LANES; lane++) {
        mask[lane] = (int16_t) - (int)(lanes >> lane & 1);
    }
    return vi16_load(mask);
}

VECTOR_INLINE vi16 parity_of(const uint32_t *columns, size_t weight, const vi16 *bits) {
    vi16 parity = {0};
    for (size_t k = 0; k < weight; k++) {
        parity ^= bits[columns[k]];
    }
    return parity;
}

static uint32_t failing_lanes(const CheckMatrix *matrix, uint32_t open, const vi16 *bits) {
    const uint32_t *starts = matrix->starts;
    vi16 fails = ~lane_mask(open);
    for (size_t first = 0; first < matrix->checks && vi8_signs((vi8)(fails >= 0));
         first += SYNDROME_RUN) {
        for (size_t check = first; check < MIN(matrix->checks, first + SYNDROME_RUN); check++) {
            const uint32_t *columns = matrix->columns + starts[check];
            const size_t weight = starts[check + 1] - starts[check];
            fails |= weight == 4 ? parity_of(columns, 4, bits) : parity_of(columns, weight, bits);
        }
    }
    uint32_t lanes = 0;
    for (unsigned lane = 0; lane < VI16_LANES; lane++) {
        lanes |= (uint32_t)(fails[lane] < 0) << lane;
    }
    return lanes & open;
}

static void decide(const WordGraph *graph, const MinSumGroup *group, uint8_t *bits) {
    const vu16 *values = (const vu16 *)group->values;
    uint8_t *rows[VI16_LANES];
    for (size_t lane = 0; lane < VI16_LANES; lane++) {
        rows[lane] = group->open >> lane & 1 ? bits + group->words[lane] * graph->data_bits : NULL;
    }
    const uint32_t *places = graph->data_places;
    const size_t last = graph->data_bits - 1;
    for (size_t first = 0; first <= last; first += PIECE_BYTES) {
        vi16 pairs[PIECE_I16]; // two decisions, as bytes, to a value
        for (size_t r = 0, i = first; r < PIECE_I16; r++, i += 2) {
            pairs[r] = (vi16)(values[places[MIN(i, last)]] >> 15 |
                              values[places[MIN(i + 1, last)]] >> 15 << 8);
        }
        columns_store(pairs, first, MIN(first + PIECE_BYTES, last + 1), rows);
    }
}

uint32_t SIMD_KERNEL(min_sum_sweep)(const MinSum *self, const MinSumGroup *group, uint8_t *bits) {
    update_checks(self->graph.matrix, vi16_splat(self->limit), (vi16 *)group->values);
    decide(&self->graph, group, bits);
    return failing_lanes(self->graph.matrix, group->open, (const vi16 *)group->values);
}

void SIMD_KERNEL(min_sum_move)(const MinSum *self, const MinSumGroup *from, const MinSumGroup *to,
                               int shift, uint32_t lanes) {
    const vi16 mask = lane_mask(lanes);
    const int16_t *source = from->values - shift;
    vi16 *target = (vi16 *)to->values;
    for (size_t i = 0, count = word_graph_values(&self->graph); i < count; i++) {
        target[i] = vi16_select(mask, vi16_load(source + i * VI16_LANES), target[i]);
    }
}
