// Viterbi decoding of one frame, with its states in the lanes. A step's decisions are a row of
// bits, one for each state.
#include "fec/byte_lanes.h"
#include "fec/conv/viterbi_butterfly.h"
#include "fec/conv/viterbi_kernel.h"

enum {
    MAX_VECTORS = CONV_MAX_STATES / VI16_LANES,
    CHAINS = 4,       // stretches of a frame that are traced back side by side
    MERGE_STEPS = 96, // within which two survivors nearly always merge
};

#define ZIP_LOW(i) (i), (i) + VI16_LANES, (i) + 1, (i) + 1 + VI16_LANES
#define ZIP_HIGH(i) ZIP_LOW((i) + VI16_LANES / 2)

// A zero for the punctured bits follows them.
static void limit_llrs(const int16_t *soft, size_t count, int16_t *limited) {
    const vi16 high = vi16_splat(VITERBI_LLR_LIMIT);
    size_t i = 0;
    for (; i + VI16_LANES <= count; i += VI16_LANES) {
        *(vi16 *)(limited + i) = vi16_max(vi16_min(vi16_load(soft + i), high), -high);
    }
    for (; i < count; i++) {
        limited[i] = (int16_t)CLAMP(soft[i], -VITERBI_LLR_LIMIT, VITERBI_LLR_LIMIT);
    }
    limited[count] = 0;
}

// Bit 2i comes from lane i of the first mask, and bit 2i + 1 from that of the second.
VECTOR_INLINE uint64_t zip_masks(vi16 even, vi16 odd) {
    const vi16 low_bytes = vi16_splat(0xFF);
#if VECTOR_BYTES == 32
    return vi8_signs((vi8)_mm256_blendv_epi8((__m256i)odd, (__m256i)even, (__m256i)low_bytes));
#else
    return vi8_signs((vi8)vi16_select(low_bytes, even, odd));
#endif
}

typedef struct Forward {
    vi16 metrics[MAX_VECTORS];
    vi16 signs[CONV_MAX_OUTPUTS][MAX_VECTORS / 2];
    const int16_t *llrs;
    const uint32_t *sources;
    uint8_t *decisions;
} Forward;

VECTOR_INLINE void step_states(Forward *self, size_t half, size_t outputs) {
    vi16 llrs[CONV_MAX_OUTPUTS];
    for (size_t g = 0; g < outputs; g++) {
        llrs[g] = vi16_splat(self->llrs[*self->sources++]);
    }
    vi16 next[MAX_VECTORS];
#pragma GCC unroll 8
    for (size_t v = 0; v < half; v++) {
        vi16 branch = {0};
        for (size_t g = 0; g < outputs; g++) {
            branch += self->signs[g][v] * llrs[g];
        }
        const Butterfly b = butterfly(self->metrics[v], self->metrics[half + v], branch);
        next[2 * v] = __builtin_shufflevector(b.even, b.odd, VECTOR_PAIRS(ZIP_LOW));
        next[2 * v + 1] = __builtin_shufflevector(b.even, b.odd, VECTOR_PAIRS(ZIP_HIGH));
        const uint64_t from_upper = zip_masks(b.even_upper, b.odd_upper);
        memcpy(self->decisions, &from_upper, VECTOR_BYTES / 8);
        self->decisions += VECTOR_BYTES / 8;
    }
    for (size_t v = 0; v < 2 * half; v++) {
        self->metrics[v] = next[v];
    }
}

VECTOR_INLINE void run_forward(const Viterbi *viterbi, size_t states, size_t outputs) {
    const size_t half = states / 2 / VI16_LANES;
    Forward self = {.llrs = viterbi->columns,
                    .sources = viterbi->sources,
                    .decisions = (uint8_t *)viterbi->decisions};
    for (size_t v = 0; v < half; v++) {
        self.metrics[v] = self.metrics[half + v] = vi16_splat(UNREACHED);
        for (size_t g = 0; g < outputs; g++) {
            self.signs[g][v] = vi16_load(viterbi->signs[g] + v * VI16_LANES);
        }
    }
    self.metrics[0] -= (vi16){UNREACHED};
    for (size_t left = conv_steps(&viterbi->code, viterbi->data_bits); left > 0; left--) {
        step_states(&self, half, outputs);
        if (left % NORMALIZE_STEPS == 0) {
            const vi16 origin = vi16_splat(self.metrics[0][0]);
            for (size_t v = 0; v < 2 * half; v++) {
                self.metrics[v] -= origin;
            }
        }
    }
}

// From the state after the step at which data bit n leaves the encoder's memory, to that before
// it. The decision there is the bit.
VECTOR_INLINE size_t step_back(const uint8_t *decisions, unsigned memory, size_t n, size_t state,
                               uint8_t *bits) {
    uint64_t word;
    const size_t place = memory > 6 ? state / 64 * sizeof word : 0;
    memcpy(&word, decisions + ((n + memory) << (memory - 3)) + place, sizeof word);
    const size_t bit = word >> state % 64 & 1;
    bits[n] = (uint8_t)bit;
    return state >> 1 | bit << (memory - 1);
}

VECTOR_INLINE size_t trace(const uint8_t *decisions, unsigned memory, size_t first, size_t end,
                           size_t state, uint8_t *bits) {
    for (size_t n = end; n-- > first;) {
        state = step_back(decisions, memory, n, state, bits);
    }
    return state;
}

// One chain would wait for each step's result. So each stretch starts from a guess at its last
// state, and is traced again if the stretch after it proves the guess wrong.
VECTOR_INLINE void trace_stretches(const Viterbi *self, unsigned memory, uint8_t *bits) {
    const uint8_t *decisions = (const uint8_t *)self->decisions;
    const size_t length = self->data_bits / CHAINS > MERGE_STEPS ? self->data_bits / CHAINS : 0;
    size_t state = trace(decisions, memory, CHAINS * length, self->data_bits, 0, bits);
    if (length == 0) {
        return;
    }
    size_t guesses[CHAINS];
    size_t states[CHAINS];
#pragma GCC unroll 4
    for (size_t c = 0; c < CHAINS; c++) {
        const size_t end = (c + 1) * length;
        states[c] = guesses[c] =
            c + 1 == CHAINS ? state : trace(decisions, memory, end, end + MERGE_STEPS, 0, bits);
    }
    for (size_t n = length; n-- > 0;) {
#pragma GCC unroll 4
        for (size_t c = 0; c < CHAINS; c++) {
            states[c] = step_back(decisions, memory, c * length + n, states[c], bits);
        }
    }
#pragma GCC unroll 4
    for (size_t end = CHAINS; end > 0; end--) {
        state = state == guesses[end - 1]
                    ? states[end - 1]
                    : trace(decisions, memory, (end - 1) * length, end * length, state, bits);
    }
}

// The usual sizes get code of their own.
void SIMD_KERNEL(viterbi_across_states)(Viterbi *self, const int16_t *soft, uint8_t *bits) {
    limit_llrs(soft, self->sent_bits, self->columns);
    const unsigned states = conv_states(&self->code);
    const unsigned outputs = self->code.outputs;
    if (states == 64 && outputs == 2) {
        run_forward(self, 64, 2);
    } else if (states == 256 && outputs == 2) {
        run_forward(self, 256, 2);
    } else if (states == 256 && outputs == 4) {
        run_forward(self, 256, 4);
    } else {
        run_forward(self, MIN(states, CONV_MAX_STATES), outputs);
    }
    if (states == 64) {
        trace_stretches(self, 6, bits);
    } else {
        trace_stretches(self, self->code.constraint_length - 1, bits);
    }
}
