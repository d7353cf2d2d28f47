// The signs of the LLRs or, with a matrix, belief propagation on a batch's words side by side.
#include <string.h>

#include "waveform/linear/format.h"

typedef struct Decoder {
    const LinearFormat *format;
    WordCode *code;
    float *llrs;   // the batch's code words
    bool *done;    // for each of those
    uint8_t *sent; // one code word
} Decoder;

static void *create(Arena *arena, const void *shared, Error *error) {
    const LinearFormat *format = shared;
    const size_t words = LINEAR_BATCH_FRAMES * format->words;
    Decoder *self = ARENA_NEW(arena, Decoder, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (Decoder){
        .format = format,
        .code = format->code->copy(format->code, arena, words, error),
        .llrs = ARENA_NEW(arena, float, words * format->code->code_bits),
        .done = ARENA_NEW(arena, bool, words),
        .sent = ARENA_NEW(arena, uint8_t, format->code->code_bits),
    };
    return arena_ok(arena, error) ? self : NULL;
}

static void write_llrs(void *state, const SoftFrame *soft, float *llrs) {
    const Decoder *self = state;
    memcpy(llrs, soft, linear_code_bits(self->format) * sizeof *llrs);
}

static void decode_llrs(void *state, const DecodePass *pass, const float *llrs) {
    Decoder *self = state;
    const size_t words = self->format->words;
    for (size_t word = 0; word < pass->frames * words; word++) {
        self->done[word] = pass->settled[word / words] || (pass->iteration > 0 && self->done[word]);
    }
    self->code->iterate(self->code, &(WordPass){pass->iteration, pass->frames * words, llrs,
                                                self->done, pass->bits});
    for (size_t frame = 0; frame < pass->frames; frame++) {
        pass->settled[frame] = !memchr(self->done + frame * words, false, words);
    }
}

static void decode(void *state, const DecodePass *pass) {
    Decoder *self = state;
    for (size_t frame = 0; pass->iteration == 0 && frame < pass->frames; frame++) {
        write_llrs(self, pass->soft[frame], self->llrs + frame * linear_code_bits(self->format));
    }
    decode_llrs(self, pass, self->llrs);
}

static BitCount count_raw_errors(void *state, const DecodePass *pass, size_t frame,
                                 const uint8_t *sent) {
    Decoder *self = state;
    WordCode *code = self->code;
    BitCount count = {.bits = linear_code_bits(self->format)};
    for (size_t word = 0; word < self->format->words; word++) {
        const float *llrs = (const float *)pass->soft[frame] + word * code->code_bits;
        code->encode(code, sent + word * code->data_bits, self->sent);
        for (size_t bit = 0; bit < code->code_bits; bit++) {
            count.errors += (llrs[bit] < 0.0f) != self->sent[bit];
        }
    }
    return count;
}

const DecoderOperations linear_decoder_operations = {
    .create = create,
    .decode = decode,
    .decode_llrs = decode_llrs,
    .count_raw_errors = count_raw_errors,
    .llrs = write_llrs,
};
