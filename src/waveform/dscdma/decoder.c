// Demapping (Kühn's equation (2) for 8-PSK), then Viterbi or Max-Log-MAP turbo decoding. Neither
// minds a common factor, so each frame's LLRs L are quantised as L · constant / mean(|L|).
#include <string.h>

#include "fec/information.h"
#include "waveform/dscdma/feedback.h"
#include "waveform/dscdma/parts.h"
#include "waveform/dscdma/soft_frame.h"

#define EXIT_UNIT 12.0f // of an LLR of 1, in an EXIT chart

enum {
    EXIT_PASSES = 3
};

typedef struct Decoder {
    const DsFormat *format;
    DsEncoder encoder;
    Turbo *turbo; // without this or `viterbi`, frames are uncoded
    Viterbi *viterbi;
    DsFeedback *feedback; // NULL unless the decoder aids the estimator
    float *llrs;          // of one frame
    int16_t *quantized;   // sent_bits for each frame of the batch
} Decoder;

static bool create_engines(Decoder *self, Arena *arena, Error *error) {
    const DsCode *code = &self->format->code;
    if (code->type == DS_CODE_TURBO) {
        self->turbo = turbo_create(arena, &code->turbo, error);
    } else if (code->type == DS_CODE_CONVOLUTIONAL) {
        self->viterbi = viterbi_create(arena, code->convolutional, code->frame_bits, code->order,
                                       code->sent_bits, error);
    }
    if (self->format->feedback) {
        self->feedback = ds_feedback_create(arena, self->format, error);
    }
    return arena_ok(arena, error);
}

static void *create(Arena *arena, const void *shared, Error *error) {
    const DsFormat *format = shared;
    Decoder *self = ARENA_NEW(arena, Decoder, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (Decoder){
        .format = format,
        .encoder = ds_encoder_make(arena, &format->code),
        .llrs = ARENA_NEW(arena, float, format->code.sent_bits),
        .quantized = ARENA_NEW(arena, int16_t, DS_BATCH_FRAMES * format->code.sent_bits),
    };
    return create_engines(self, arena, error) ? self : NULL;
}

static void quantize_batch(Decoder *self, const DecodePass *pass) {
    const DsFormat *format = self->format;
    const size_t bits = format->code.sent_bits;
    for (size_t frame = 0; frame < pass->frames; frame++) {
        const DsSoftFrame *soft = (const DsSoftFrame *)pass->soft[frame];
        ds_demap(&format->mapper, soft->sums, format->symbols, self->llrs);
        viterbi_quantize(self->llrs, bits, self->quantized + frame * bits);
    }
}

static void decide_uncoded(const Decoder *self, const DecodePass *pass) {
    const DsCode *code = &self->format->code;
    for (size_t first = 0; first < pass->frames * code->sent_bits; first += code->sent_bits) {
        for (size_t i = 0; i < code->sent_bits; i++) {
            pass->bits[first + code->order[i]] = self->quantized[first + i] < 0;
        }
    }
}

static void decode_quantized(Decoder *self, const DecodePass *pass) {
    if (self->turbo) {
        turbo_iterate(self->turbo,
                      &(TurboPass){.iteration = pass->iteration,
                                   .frames = pass->frames,
                                   .skip = pass->settled,
                                   .soft = pass->iteration == 0 ? self->quantized : NULL,
                                   .bits = pass->bits});
    } else if (self->viterbi) {
        viterbi_decode(self->viterbi, self->quantized, pass->frames, pass->settled, pass->bits);
    } else {
        decide_uncoded(self, pass);
    }
}

static void decode(void *instance, const DecodePass *pass) {
    Decoder *self = instance;
    if (self->feedback) {
        ds_feedback_decode(self->feedback, self->turbo, self->quantized, pass);
        return;
    }
    if (pass->iteration == 0) {
        quantize_batch(self, pass);
    }
    decode_quantized(self, pass);
}

static void decode_llrs(void *instance, const DecodePass *pass, const float *llrs) {
    Decoder *self = instance;
    const size_t bits = self->format->code.sent_bits;
    for (size_t frame = 0; pass->iteration == 0 && frame < pass->frames; frame++) {
        viterbi_quantize(llrs + frame * bits, bits, self->quantized + frame * bits);
    }
    decode_quantized(self, pass);
}

static BitCount count_raw_errors(void *instance, const DecodePass *pass, size_t frame,
                                 const uint8_t *sent) {
    (void)pass;
    const Decoder *self = instance;
    const uint8_t *word = ds_encode(&self->encoder, sent);
    BitCount count = {.bits = self->format->code.sent_bits};
    for (size_t i = 0; i < count.bits; i++) {
        count.errors += (self->quantized[frame * count.bits + i] < 0) != word[i];
    }
    return count;
}

static void write_llrs(void *instance, const SoftFrame *soft, float *llrs) {
    const DsFormat *format = ((const Decoder *)instance)->format;
    const DsSoftFrame *frame = (const DsSoftFrame *)soft;
    ds_demap_exact(&format->mapper, frame->sums, format->symbols, frame->noise, llrs);
}

const DecoderOperations ds_decoder_operations = {
    .create = create,
    .decode = decode,
    .decode_llrs = decode_llrs,
    .count_raw_errors = count_raw_errors,
    .llrs = write_llrs,
};

static void round_llrs(const float *llrs, size_t count, float scale, int16_t *out) {
    for (size_t i = 0; i < count; i++) {
        out[i] = (int16_t)lrintf(CLAMP(scale * llrs[i], INT16_MIN, INT16_MAX));
    }
}

static void load_exit_frame(Decoder *self, const ExitTrial *trial) {
    const DsFormat *format = self->format;
    const DsSoftFrame *frame = (const DsSoftFrame *)trial->soft;
    const SlotPlan plan = {.active = {0, 1}, .wanted = {0, 1}};
    const uint8_t *bits = trial->bits;
    ds_modulator_operations.shortcut(trial->modulator, &plan, &bits, trial->noise_power,
                                     trial->noise, &trial->soft);
    ds_demap(&format->mapper, frame->sums, format->symbols, self->llrs);
    round_llrs(self->llrs, format->code.sent_bits, EXIT_UNIT / frame->noise, self->quantized);
}

// The tail gets no prior, and is left out of the measure.
double ds_exit_trial(const void *format, const ExitTrial *trial) {
    Decoder *self = trial->decoder;
    const DsCode *code = &((const DsFormat *)format)->code;
    if (!self->turbo) {
        return NAN;
    }
    load_exit_frame(self, trial);
    int16_t *exchange = self->quantized + code->sent_bits;
    // The other decoder overstates its LLRs about as this one does, which the early passes find.
    float unit = EXIT_UNIT;
    for (int pass = 0; pass < EXIT_PASSES; pass++) {
        information_draw(trial->bits, code->frame_bits, trial->prior, trial->noise, self->llrs);
        memset(self->llrs + code->frame_bits, 0, TURBO_TAIL * sizeof *self->llrs);
        round_llrs(self->llrs, code->frame_bits + TURBO_TAIL, unit, exchange);
        turbo_run_decoder(self->turbo, trial->component, self->quantized, exchange);
        for (size_t i = 0; i < code->frame_bits; i++) {
            self->llrs[i] = exchange[i];
        }
        const double scale = information_true_scale(trial->bits, self->llrs, code->frame_bits);
        unit = (float)CLAMP(1.0 / scale, 0.5 * EXIT_UNIT, 3.0 * EXIT_UNIT);
    }
    return information_measure(trial->bits, self->llrs, code->frame_bits);
}
