// From soft frames to bits: by the Viterbi algorithm, by the LLRs' signs where there is no code, or
// by the loop of feedback.c.
#include <string.h>

#include "waveform/mccdma/code.h"
#include "waveform/mccdma/feedback.h"
#include "waveform/mccdma/mccdma.h"
#include "waveform/mccdma/soft_frame.h"

typedef struct McDecoder {
    const McFormat *format;
    McEncoder *encoder;
    McFeedback *feedback; // only in an iterative format
    Viterbi *viterbi;     // for a single pass over a code
    const int16_t **rows; // a batch's LLRs, for that
    int16_t *llrs;        // room for the caller's
} McDecoder;

static void *create(Arena *arena, const void *instance, Error *error) {
    const McFormat *format = instance;
    McDecoder *self = ARENA_NEW(arena, McDecoder, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->format = format;
    self->encoder = mc_encoder_create(arena, format, error);
    if (format->iterative) {
        self->feedback = mc_feedback_create(arena, format, self->encoder, error);
    }
    if (format->code.puncturing) {
        self->viterbi = mc_viterbi_create(arena, format, error);
        self->rows = ARENA_NEW(arena, const int16_t *, mc_batch_frames(format));
        self->llrs = ARENA_NEW(arena, int16_t, mc_batch_frames(format) * format->sent_bits);
    }
    return arena_ok(arena, error) ? self : NULL;
}

static const int16_t *llrs_of(const DecodePass *pass, size_t frame) {
    return ((const McSoftFrame *)pass->soft[frame])->llrs;
}

static void decide_by_sign(const int16_t *llrs, size_t count, uint8_t *restrict bits) {
    for (size_t i = 0; i < count; i++) {
        bits[i] = llrs[i] < 0;
    }
}

static void decode(void *instance, const DecodePass *pass) {
    McDecoder *self = instance;
    const size_t count = self->format->sent_bits;
    if (self->feedback) {
        mc_feedback_decode(self->feedback, pass);
    } else if (self->viterbi) {
        for (size_t frame = 0; frame < pass->frames; frame++) {
            self->rows[frame] = llrs_of(pass, frame);
        }
        viterbi_decode_rows(self->viterbi, self->rows, pass->frames, pass->settled, pass->bits);
    } else {
        for (size_t frame = 0; frame < pass->frames; frame++) {
            decide_by_sign(llrs_of(pass, frame), count, pass->bits + frame * count);
        }
    }
}

static void decode_llrs(void *instance, const DecodePass *pass, const float *llrs) {
    McDecoder *self = instance;
    const size_t count = self->format->sent_bits;
    if (self->viterbi) {
        for (size_t frame = 0; frame < pass->frames; frame++) {
            viterbi_quantize(llrs + frame * count, count, self->llrs + frame * count);
        }
        viterbi_decode(self->viterbi, self->llrs, pass->frames, pass->settled, pass->bits);
    } else {
        for (size_t i = 0; i < pass->frames * count; i++) {
            pass->bits[i] = llrs[i] < 0.0f;
        }
    }
    memset(pass->settled, true, pass->frames);
}

// The encoder takes as many frames at once as a byte has bits.
static BitCount count_batch_errors(void *instance, const DecodePass *pass,
                                   const uint8_t *const *sent) {
    McDecoder *self = instance;
    BitCount sum = {0};
    for (size_t first = 0; first < pass->frames; first += MC_MAX_LENGTH) {
        const uint8_t *frames[MC_MAX_LENGTH] = {0};
        const int16_t *llrs[MC_MAX_LENGTH] = {0};
        for (size_t i = 0; i < MIN(pass->frames - first, MC_MAX_LENGTH); i++) {
            frames[i] = sent[first + i];
            llrs[i] = llrs_of(pass, first + i);
            sum.bits += frames[i] ? self->format->sent_bits : 0;
        }
        sum.errors += mc_encoder_count_errors(self->encoder, llrs, frames);
    }
    return sum;
}

static void write_llrs(void *instance, const SoftFrame *soft, float *llrs) {
    const McDecoder *self = instance;
    const McSoftFrame *frame = (const McSoftFrame *)soft;
    for (size_t i = 0; i < self->format->sent_bits; i++) {
        llrs[i] = (float)frame->llrs[i] / frame->llr_scale;
    }
}

const DecoderOperations mc_decoder_operations = {
    .create = create,
    .decode = decode,
    .decode_llrs = decode_llrs,
    .count_batch_errors = count_batch_errors,
    .llrs = write_llrs,
};
