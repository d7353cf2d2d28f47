// Viterbi decoding of many frames, one in each lane.
#include "fec/conv/viterbi_kernel.h"

#include "fec/columns.h"
#include "fec/conv/viterbi_butterfly.h"

enum {
    WORD_BITS = VITERBI_WORD_BITS,
    CACHE_LINE_WORDS = 32,
};

// The decision enters at the top. Averaging with all ones or all zeros does that in one operation.
VECTOR_INLINE vu16 push_decision(vu16 word, vi16 from_upper) {
#ifdef VECTOR_X86
    return (vu16)VECTOR_X86(avg_epu16)((NativeIntegers)word, (NativeIntegers)from_upper);
#else
    return word >> 1 | (vu16)from_upper << 15;
#endif
}

// Spare lanes repeat the last frame.
static void load_columns(Viterbi *self, const int16_t *const *soft, size_t frames) {
    const int16_t *rows[VI16_LANES];
    for (size_t lane = 0; lane < VI16_LANES; lane++) {
        rows[lane] = soft[MIN(lane, frames - 1)];
    }
    vi16 *columns = (vi16 *)self->columns;
    columns_load(rows, 0, self->sent_bits, VITERBI_LLR_LIMIT, columns);
    columns[self->sent_bits] = (vi16){0};
}

VECTOR_INLINE void fill_branches(const vi16 *columns, const uint32_t *sources, size_t outputs,
                                 vi16 *branches) {
    branches[0] = columns[sources[0]];
    branches[1] = -branches[0];
    for (size_t g = 1; g < outputs; g++) {
        const vi16 soft = columns[sources[g]];
        for (size_t label = 0; label < (size_t)1 << g; label++) {
            branches[label + ((size_t)1 << g)] = branches[label] - soft;
            branches[label] += soft;
        }
    }
}

// Bit s % 16 of word s / 16 gets the decision of state s.
VECTOR_INLINE void step_frames(const uint8_t *labels, const vi16 *branches, size_t states,
                               const vi16 *metrics, vi16 *next, vu16 *words) {
    const size_t run = MIN(states, WORD_BITS) / 2;
    for (size_t first = 0; first < states / 2; first += run) {
        vu16 word = {0};
#pragma GCC unroll 8
        for (size_t k = 0; k < run; k++) {
            const size_t i = first + k;
            const Butterfly b = butterfly(metrics[i], metrics[i + states / 2], branches[labels[i]]);
            next[2 * i] = b.even;
            next[2 * i + 1] = b.odd;
            word = push_decision(push_decision(word, b.even_upper), b.odd_upper);
        }
        *words++ = word >> (WORD_BITS - 2 * run);
    }
}

// Two steps a turn, there and back, so that the metrics of a small trellis stay in registers.
VECTOR_INLINE void forward_frames(const Viterbi *self, size_t states, size_t outputs, vi16 *metrics,
                                  vi16 *other) {
    const vi16 *columns = (const vi16 *)self->columns;
    const uint32_t *sources = self->sources;
    vu16 *decisions = (vu16 *)self->decisions;
    const size_t words = divide_up(states, WORD_BITS);
    const size_t steps = conv_steps(&self->code, self->data_bits);
    vi16 branches[1 << CONV_MAX_OUTPUTS];
    for (size_t s = 0; s < states; s++) {
        metrics[s] = vi16_splat(s ? UNREACHED : 0);
    }
    for (size_t step = 0; step < steps; step += 2) {
        if (step % NORMALIZE_STEPS == 0) {
            const vi16 origin = metrics[0];
            for (size_t s = 0; s < states; s++) {
                metrics[s] -= origin;
            }
        }
        for (size_t i = 0; i < 2 * outputs; i++) { // an interleaver scatters the columns
            __builtin_prefetch(columns + sources[step * outputs + i + VITERBI_LOOKAHEAD]);
        }
        fill_branches(columns, sources + step * outputs, outputs, branches);
        step_frames(self->labels, branches, states, metrics, other, decisions + step * words);
        if (step + 1 == steps) {
            break;
        }
        fill_branches(columns, sources + (step + 1) * outputs, outputs, branches);
        step_frames(self->labels, branches, states, other, metrics, decisions + (step + 1) * words);
    }
}

#define FORWARD_FRAMES(states, outputs)                                                            \
    do {                                                                                           \
        vi16 metrics[states];                                                                      \
        vi16 other[states];                                                                        \
        forward_frames(self, states, outputs, metrics, other);                                     \
    } while (0)

// The usual sizes get code of their own.
static void forward_any_frames(const Viterbi *self) {
    const unsigned states = conv_states(&self->code);
    const unsigned outputs = self->code.outputs;
    if (states == 4 && outputs == 2) {
        FORWARD_FRAMES(4, 2);
    } else if (states == 8 && outputs == 2) {
        FORWARD_FRAMES(8, 2);
    } else if (states == 64 && outputs == 2) {
        FORWARD_FRAMES(64, 2);
    } else if (states == 256 && outputs == 2) {
        FORWARD_FRAMES(256, 2);
    } else if (states == 256) {
        FORWARD_FRAMES(256, outputs);
    } else {
        vi16 metrics[2][CONV_MAX_STATES / 2];
        forward_frames(self, states, outputs, metrics[0], metrics[1]);
    }
}

// Bit 15 - i of `word` goes to bits[i], for i below `count`.
static inline void unpack_word(uint32_t word, size_t count, uint8_t *bits) {
    if (count < WORD_BITS) {
        for (size_t i = 0; i < count; i++) {
            bits[i] = word >> (WORD_BITS - 1 - i) & 1;
        }
        return;
    }
    for (size_t half = 0; half < 2; half++) {
        const uint64_t copies =
            (word >> 8 * (1 - half) & 0xFF) * 0x8040201008040201u; // 9 bits apart
        const uint64_t ones = copies >> 7 & 0x0101010101010101u;
        memcpy(bits + 8 * half, &ones, sizeof ones);
    }
}

// Each 32-bit lane's word of decisions for `state`. Half 0 holds the even frames and half 1 the
// odd.
VECTOR_INLINE vu32 fetch_words(const uint16_t *decisions, size_t words, vu32 state, unsigned half) {
    vu32 found = *(const vu32 *)decisions;
    for (unsigned w = 1; w < words; w++) {
        const vf candidate = ((const vf *)decisions)[w];
        found = (vu32)vf_select(state / WORD_BITS == w, candidate, (vf)found);
    }
    return found >> WORD_BITS * half;
}

// The decision at a step is the data bit that leaves the encoder's memory there. A history holds
// the decided bits, the earliest on top, so its top bits are the state.
VECTOR_INLINE void trace_frames(const Viterbi *self, size_t words, uint8_t *const *bits,
                                size_t frames) {
    const unsigned memory = self->code.constraint_length - 1;
    const uint16_t *decisions = self->decisions + memory * words * VI16_LANES;
    vu32 histories[2] = {0};
    for (size_t end = self->data_bits; end > 0;) {
        const size_t first = (end - 1) / WORD_BITS * WORD_BITS;
        for (size_t n = end; n-- > first;) {
            for (unsigned half = 0; half < 2; half++) {
                const vu32 state = histories[half] >> (32 - memory);
                const vu32 word =
                    fetch_words(decisions + n * words * VI16_LANES, words, state, half);
                const vu32 place = state & (words > 1 ? WORD_BITS - 1 : UINT32_MAX);
                histories[half] = histories[half] >> 1 | word >> place << 31;
            }
        }
        const vu16 both = (vu16)(histories[0] >> WORD_BITS | (histories[1] & 0xFFFF0000u));
        for (size_t frame = 0; frame < frames; frame++) {
            unpack_word(both[frame], end - first, bits[frame] + first);
        }
        end = first;
    }
}

// Among many words, each frame fetches its own faster than all can select theirs.
static void trace_one_by_one(const Viterbi *self, size_t words, uint8_t *const *bits,
                             size_t frames) {
    const unsigned memory = self->code.constraint_length - 1;
    const size_t row = words * VI16_LANES;
    uint32_t histories[VI16_LANES] = {0};
    for (size_t n = self->data_bits; n-- > 0;) {
        const uint16_t *decisions = self->decisions + (n + memory) * row;
        for (size_t ahead = 0; ahead < row; ahead += CACHE_LINE_WORDS) {
            __builtin_prefetch(decisions - memory * row + ahead);
        }
#pragma GCC unroll 4
        for (size_t lane = 0; lane < VI16_LANES; lane++) {
            const uint32_t state = histories[lane] >> (32 - memory);
            const uint32_t word = decisions[state / WORD_BITS * VI16_LANES + lane];
            histories[lane] = histories[lane] >> 1 | word >> state % WORD_BITS << 31;
        }
        for (size_t frame = 0; n % WORD_BITS == 0 && frame < frames; frame++) {
            unpack_word(histories[frame] >> WORD_BITS, MIN(self->data_bits - n, WORD_BITS),
                        bits[frame] + n);
        }
    }
}

void SIMD_KERNEL(viterbi_across_frames)(Viterbi *self, const int16_t *const *soft,
                                        uint8_t *const *bits, size_t frames) {
    load_columns(self, soft, frames);
    forward_any_frames(self);
    const size_t words = divide_up(conv_states(&self->code), WORD_BITS);
    if (words == 1) {
        trace_frames(self, 1, bits, frames);
    } else if (words == 4) {
        trace_frames(self, 4, bits, frames);
    } else {
        trace_one_by_one(self, words, bits, frames);
    }
}

// NaN fails both comparisons, and ends at the lower limit.
static inline int16_t round_soft(float soft) {
    const float above = soft > -VITERBI_LLR_LIMIT ? soft : -VITERBI_LLR_LIMIT;
    const float within = above < VITERBI_LLR_LIMIT ? above : VITERBI_LLR_LIMIT;
    return (int16_t)(within + copysignf(0.5f, within));
}

void SIMD_KERNEL(viterbi_quantize)(const float *soft, size_t count, int16_t *out) {
    vf sums = {0};
    size_t i = 0;
    for (; i + VF_LANES <= count; i += VF_LANES) {
        sums += vf_abs(vf_load(soft + i));
    }
    float sum = vf_sum(sums);
    for (; i < count; i++) {
        sum += fabsf(soft[i]);
    }
    const float scale = sum > 0.0f ? VITERBI_LLR_MEAN * (float)count / sum : 0.0f;
    for (i = 0; i < count; i++) {
        out[i] = round_soft(soft[i] * scale);
    }
}
