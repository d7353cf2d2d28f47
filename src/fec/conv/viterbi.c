#include "fec/conv/viterbi_kernel.h"

enum {
    AVX2_LANES = 16,
    ROWS_AT_ONCE = 8 * VITERBI_BATCH,
};

static bool check_generators(const ConvCode *code, Error *error) {
    for (unsigned g = 0; g < code->outputs; g++) {
        const unsigned generator = code->generators[g];
        if (generator >> (code->constraint_length - 1) != 1 || generator % 2 == 0) {
            return error_set(error, ERROR_INPUT,
                             "generator %o must tap the first and the last of %u bits", generator,
                             code->constraint_length);
        }
    }
    return true;
}

Viterbi *viterbi_create(Arena *arena, const ConvCode *code, size_t data_bits, const uint32_t *order,
                        size_t sent_bits, Error *error) {
    if (!check_generators(code, error)) {
        return NULL;
    }
    const size_t lanes = (size_t)8 << simd_level();
    const size_t code_bits = conv_code_bits(code, data_bits);
    const size_t words = round_up(conv_steps(code, data_bits), VITERBI_WORD_BITS) *
                         divide_up(conv_states(code), VITERBI_WORD_BITS);
    Viterbi *self = ARENA_NEW(arena, Viterbi, 1);
    const Viterbi made = {
        .code = *code,
        .data_bits = data_bits,
        .sent_bits = sent_bits,
        .lanes = lanes,
        .sources = ARENA_NEW(arena, uint32_t, code_bits + VITERBI_LOOKAHEAD + CONV_MAX_OUTPUTS),
        .columns = ARENA_NEW(arena, int16_t, (code_bits + 1) * lanes),
        .decisions = ARENA_NEW(arena, uint16_t, words * lanes),
    };
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = made;
    for (size_t i = 0; i < code_bits; i++) {
        self->sources[i] = (uint32_t)sent_bits;
    }
    for (uint32_t i = 0; i < sent_bits; i++) {
        self->sources[order ? order[i] : i] = i;
    }
    for (unsigned i = 0; i < conv_states(code) / 2; i++) {
        self->labels[i] = (uint8_t)conv_label(code, i, 0);
        for (unsigned g = 0; g < code->outputs; g++) {
            self->signs[g][i] = self->labels[i] >> g & 1 ? -1 : 1;
        }
    }
    return self;
}

// With most lanes empty, a large trellis is faster one frame at a time. AVX-512 serves only frames
// that would overflow a narrower vector.
static void decode_group(Viterbi *self, const int16_t *const *soft, uint8_t *const *bits,
                         size_t frames) {
    const SimdLevel level = simd_level_up_to(frames > AVX2_LANES ? SIMD_AVX512 : SIMD_AVX2);
    const size_t lanes = MIN(self->lanes, AVX2_LANES);
    if (conv_states(&self->code) >= VITERBI_WIDE_STATES && 3 * frames <= 2 * lanes) {
        for (size_t frame = 0; frame < frames; frame++) {
            SIMD_SELECT_AT(level, viterbi_across_states)(self, soft[frame], bits[frame]);
        }
    } else if (frames > 0) {
        SIMD_SELECT_AT(level, viterbi_across_frames)(self, soft, bits, frames);
    }
}

void viterbi_decode_rows(Viterbi *self, const int16_t *const *soft, size_t frames, const bool *skip,
                         uint8_t *bits) {
    const int16_t *group_soft[VITERBI_BATCH] = {0};
    uint8_t *group_bits[VITERBI_BATCH] = {0};
    size_t waiting = 0;
    for (size_t frame = 0; frame < frames; frame++) {
        if (skip && skip[frame]) {
            continue;
        }
        group_soft[waiting] = soft[frame];
        group_bits[waiting] = bits + frame * self->data_bits;
        if (++waiting == self->lanes) {
            decode_group(self, group_soft, group_bits, waiting);
            waiting = 0;
        }
    }
    decode_group(self, group_soft, group_bits, waiting);
}

void viterbi_decode(Viterbi *self, const int16_t *soft, size_t frames, const bool *skip,
                    uint8_t *bits) {
    const int16_t *rows[ROWS_AT_ONCE];
    for (size_t first = 0; first < frames; first += ROWS_AT_ONCE) {
        const size_t count = MIN(frames - first, ROWS_AT_ONCE);
        for (size_t i = 0; i < count; i++) {
            rows[i] = soft + (first + i) * self->sent_bits;
        }
        viterbi_decode_rows(self, rows, count, skip ? skip + first : NULL,
                            bits + first * self->data_bits);
    }
}

void viterbi_quantize(const float *soft, size_t count, int16_t *out) {
    SIMD_SELECT(viterbi_quantize)(soft, count, out);
}
