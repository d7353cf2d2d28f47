// Iterative decoding of a batch's code words, side by side; src/fec has the codes. The block turbo
// code passes on the extrinsic LLR of the paper's equation (3): posterior - prior - channel.
#include <string.h>

#include "base/text.h"
#include "waveform/cdma4d/parts.h"
#include "waveform/cdma4d/soft_frame.h"

typedef struct Decoder {
    const C4Format *format;
    WordCode *code;
    float *llrs;   // the batch's code words
    bool *done;    // for each of those
    uint8_t *sent; // one code word
    unsigned last_iterations;
} Decoder;

static void *create(Arena *arena, const void *shared, Error *error) {
    const C4Format *format = shared;
    Decoder *self = ARENA_NEW(arena, Decoder, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (Decoder){
        .format = format,
        .code = format->code->copy(format->code, arena, C4_BATCH_FRAMES * format->words, error),
        .llrs = ARENA_NEW(arena, float, c4_frame_code_bits(format) * C4_BATCH_FRAMES),
        .done = ARENA_NEW(arena, bool, C4_BATCH_FRAMES * format->words),
        .sent = ARENA_NEW(arena, uint8_t, format->code->code_bits),
    };
    return arena_ok(arena, error) ? self : NULL;
}

static void iterate(Decoder *self, const DecodePass *pass) {
    const size_t words = self->format->words;
    for (size_t word = 0; word < pass->frames * words; word++) {
        self->done[word] = pass->settled[word / words] || (pass->iteration > 0 && self->done[word]);
    }
    self->code->iterate(self->code, &(WordPass){pass->iteration, pass->frames * words, self->llrs,
                                                self->done, pass->bits});
    for (size_t frame = 0; frame < pass->frames; frame++) {
        pass->settled[frame] = !memchr(self->done + frame * words, false, words);
    }
    self->last_iterations = pass->iteration + 1;
}

static void decode(void *instance, const DecodePass *pass) {
    Decoder *self = instance;
    const size_t bits = c4_frame_code_bits(self->format);
    for (size_t frame = 0; pass->iteration == 0 && frame < pass->frames; frame++) {
        memcpy(self->llrs + frame * bits, pass->soft[frame], bits * sizeof *self->llrs);
    }
    iterate(self, pass);
}

// The inverse of write_llrs.
static void take_llrs(const C4Format *format, const float *llrs, float *words) {
    for (size_t symbol = 0; symbol < format->data_symbols; symbol++) {
        float *word = words + symbol % format->words * format->code->code_bits;
        for (size_t bit = symbol / format->words; bit < format->code->code_bits;
             bit += format->word_symbols) {
            word[bit] = *llrs++;
        }
    }
}

static void decode_llrs(void *instance, const DecodePass *pass, const float *llrs) {
    Decoder *self = instance;
    const size_t bits = c4_frame_code_bits(self->format);
    for (size_t frame = 0; pass->iteration == 0 && frame < pass->frames; frame++) {
        take_llrs(self->format, llrs + frame * bits, self->llrs + frame * bits);
    }
    iterate(self, pass);
}

static BitCount count_raw_errors(void *instance, const DecodePass *pass, size_t frame,
                                 const uint8_t *sent) {
    Decoder *self = instance;
    BitCount count = {.bits = c4_frame_code_bits(self->format)};
    for (size_t word = 0; word < self->format->words; word++) {
        const float *llrs = c4_read_soft_word(self->format, pass->soft[frame], word);
        self->code->encode(self->code, sent + word * self->code->data_bits, self->sent);
        for (size_t bit = 0; bit < self->code->code_bits; bit++) {
            count.errors += (llrs[bit] < 0.0f) != self->sent[bit];
        }
    }
    return count;
}

// As on the air: d1 to d4 of each data symbol, without the padding.
static void write_llrs(void *instance, const SoftFrame *soft, float *llrs) {
    const C4Format *format = ((const Decoder *)instance)->format;
    for (size_t symbol = 0; symbol < format->data_symbols; symbol++) {
        const float *word = c4_read_soft_word(format, soft, symbol % format->words);
        for (size_t bit = symbol / format->words; bit < format->code->code_bits;
             bit += format->word_symbols) {
            *llrs++ = word[bit];
        }
    }
}

static void fill_view(void *instance, WaveformView *view) {
    const unsigned iterations = ((const Decoder *)instance)->last_iterations;
    if (iterations > 0) {
        text_append(view->remark, sizeof view->remark, "%s%u iteration%s for the last batch",
                    *view->remark ? ", " : "", iterations, iterations == 1 ? "" : "s");
    }
}

const DecoderOperations c4_decoder_operations = {
    .create = create,
    .decode = decode,
    .decode_llrs = decode_llrs,
    .count_raw_errors = count_raw_errors,
    .llrs = write_llrs,
    .view = fill_view,
};

double c4_exit_trial(const void *format, const ExitTrial *trial) {
    Decoder *self = trial->decoder;
    if (!self->code->exit_point) {
        return NAN;
    }
    const SlotPlan plan = {.active = {0, 1}, .wanted = {0, 1}};
    const uint8_t *bits = trial->bits;
    c4_modulator_operations.shortcut(trial->modulator, &plan, &bits, trial->noise_power,
                                     trial->noise, &trial->soft);
    double sum = 0.0;
    for (size_t word = 0; word < self->format->words; word++) {
        const uint8_t *data = bits + word * self->code->data_bits;
        self->code->encode(self->code, data, self->sent);
        const WordProbe probe = {trial->component,
                                 trial->prior,
                                 data,
                                 self->sent,
                                 c4_soft_word(format, trial->soft, word),
                                 trial->noise};
        sum += self->code->exit_point(self->code, &probe);
    }
    return sum / (double)self->format->words;
}
