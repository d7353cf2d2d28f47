// A batch is one frame, since the decoder fills its vectors from one word. It gives up on a frame
// whose count of unmet checks has stopped falling.
#include "waveform/ldpc_frames.h"

#include <stdlib.h>

#include "fec/ldpc/qc_decoder.h"
#include "fec/ldpc/qc_fast_decoder.h"

enum {
    LEAST_PATIENCE = 8, // iterations without a new low
};

// clang-format off
const KeySpec ldpc_frames_keys[] = {
    {.name = "code.frame_bits", .type = KEY_CHOICE, .fallback = "12288",
     .choices = "768|1536|3072|6144|12288|24576", .on_air = true,
     .help = "Bits in a frame, before the LDPC code."},
    {.name = "code.rate", .type = KEY_REAL, .fallback = "0.5", .min = 0.01, .max = 0.857,
     .on_air = true,
     .help = "Frame bits over sent bits. More are sent if they fit in the same symbols. Below 1/6, "
             "bits are repeated."},
    {.name = "decoder.llr_bits", .type = KEY_CHOICE, .fallback = "16", .choices = "8|16",
     .help = "8 is faster, and suits rates from 0.4 up. A frame that has been combined with fresh "
             "parity always takes 16."},
    {0},
};
// clang-format on

// A QcSoftWord follows it.
struct SoftFrame {
    _Alignas(ARENA_ALIGNMENT) unsigned redundancy; // of the first copy
};

static QcSoftWord *word_of(SoftFrame *soft) {
    return (QcSoftWord *)(soft + 1);
}

static const QcSoftWord *const_word_of(const SoftFrame *soft) {
    return (const QcSoftWord *)(soft + 1);
}

bool ldpc_frames_read_keys(const Settings *settings, size_t unit, QcCode *code,
                           WaveformShape *shape, Error *error) {
    const size_t frame_bits = strtoul(settings_text(settings, "code.frame_bits"), NULL, 10);
    const size_t least = (size_t)lrint((double)frame_bits / settings_real(settings, "code.rate"));
    if (!qc_code_init(code, frame_bits, round_up(least, unit))) {
        return settings_refuse(settings, "code.rate", error, "must be 6/7 or less");
    }
    code->in_bytes = settings_choice(settings, "decoder.llr_bits") == 0;
    shape->frame_bits = frame_bits;
    shape->code_bits = code->sent_bits;
    shape->soft_frame_bytes = sizeof(SoftFrame) + qc_soft_word_bytes(code);
    shape->batch_frames = 1;
    shape->max_users = 1;
    shape->iterative = true;
    return true;
}

void ldpc_frames_fill(const QcCode *code, const int16_t *llrs, unsigned redundancy,
                      SoftFrame *soft) {
    soft->redundancy = redundancy;
    word_of(soft)->columns = 0;
    qc_soft_word_add(code, word_of(soft), llrs, redundancy);
}

void ldpc_frames_combine(const void *format, SoftFrame *sum, const SoftFrame *other) {
    qc_soft_word_combine(format, word_of(sum), const_word_of(other));
}

typedef struct Decoder {
    const QcCode *code;
    QcDecoder *decoder;
    QcFastDecoder *fast; // NULL unless the profile asks for it
    bool is_fast;        // for this frame
    QcEncoder *encoder;
    uint8_t *sent;
    int16_t *llrs;
    SoftFrame *given; // made of the caller's LLRs
    size_t unmet[MAX_ITERATIONS];
    unsigned iterations, best_iteration;
} Decoder;

static void *create_decoder(Arena *arena, const void *format, Error *error) {
    const QcCode *code = format;
    Decoder *self = ARENA_NEW(arena, Decoder, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->code = code;
    self->decoder = qc_decoder_create(arena, code, error);
    self->fast = code->in_bytes ? qc_fast_decoder_create(arena, code, error) : NULL;
    self->encoder = qc_encoder_create(arena, code, error);
    self->sent = ARENA_NEW(arena, uint8_t, code->sent_bits);
    self->llrs = ARENA_NEW(arena, int16_t, code->sent_bits);
    self->given = arena_allocate(arena, 1, sizeof(SoftFrame) + qc_soft_word_bytes(code));
    return arena_ok(arena, error) ? self : NULL;
}

// The lower the rate, the longer a word takes to show progress in the core's checks.
static unsigned patience(const QcSoftWord *word) {
    return LEAST_PATIENCE + (unsigned)(word->columns - QC_CORE_WORD_COLUMNS) / 3;
}

static size_t iterate(Decoder *self, uint8_t *bits) {
    if (self->is_fast) {
        const size_t unmet = qc_fast_decoder_iterate(self->fast);
        qc_fast_decoder_decide(self->fast, bits);
        return unmet;
    }
    const size_t unmet = qc_decoder_iterate(self->decoder);
    qc_decoder_decide(self->decoder, bits);
    return unmet;
}

static void start(Decoder *self, const QcSoftWord *word) {
    self->is_fast = self->fast && qc_fast_decoder_start(self->fast, word);
    if (!self->is_fast) {
        qc_decoder_start(self->decoder, word);
    }
}

static void decode(void *decoder, const DecodePass *pass) {
    Decoder *self = decoder;
    const QcSoftWord *word = const_word_of(pass->soft[0]);
    const unsigned now = pass->iteration;
    if (pass->settled[0]) {
        return;
    }
    if (now == 0) {
        start(self, word);
    }
    self->unmet[now] = iterate(self, pass->bits);
    self->iterations = now + 1;
    // In the first pass the punctured bits are still undecided, so its count means nothing.
    if (now <= 1 || self->unmet[now] < self->unmet[self->best_iteration]) {
        self->best_iteration = now;
    }
    pass->settled[0] = now - self->best_iteration >= patience(word);
}

static void decode_llrs(void *decoder, const DecodePass *pass, const float *llrs) {
    Decoder *self = decoder;
    if (pass->iteration == 0) {
        for (size_t i = 0; i < self->code->sent_bits; i++) {
            self->llrs[i] = (int16_t)lrintf(QC_LLR_ONE * llrs[i]);
        }
        ldpc_frames_fill(self->code, self->llrs, 0, self->given);
    }
    DecodePass own = *pass;
    own.soft = (const SoftFrame *const *)&self->given;
    decode(self, &own);
}

static void read_llrs(Decoder *self, const SoftFrame *soft) {
    qc_soft_word_read(self->code, const_word_of(soft), soft->redundancy, self->llrs);
}

static uint32_t count_wrong_signs(const int16_t *llrs, const uint8_t *bits, size_t count) {
    uint32_t errors = 0;
    for (size_t i = 0; i < count; i++) {
        errors += (uint8_t)((llrs[i] < 0) ^ bits[i]);
    }
    return errors;
}

static BitCount count_raw_errors(void *decoder, const DecodePass *pass, size_t frame,
                                 const uint8_t *sent) {
    Decoder *self = decoder;
    const size_t count = self->code->sent_bits;
    qc_encode(self->encoder, sent, pass->soft[frame]->redundancy, self->sent);
    read_llrs(self, pass->soft[frame]);
    return (BitCount){count, count_wrong_signs(self->llrs, self->sent, count)};
}

static void write_llrs(void *decoder, const SoftFrame *soft, float *llrs) {
    Decoder *self = decoder;
    read_llrs(self, soft);
    for (size_t i = 0; i < self->code->sent_bits; i++) {
        llrs[i] = (float)self->llrs[i] / QC_LLR_ONE;
    }
}

static void view_iterations(void *decoder, WaveformView *view) {
    const Decoder *self = decoder;
    ViewPlot *plot = view->plots;
    while (plot->count > 0 && plot < view->plots + VIEW_PLOTS - 1) {
        plot++;
    }
    *plot = (ViewPlot){.title = "Unmet checks in the last frame, %",
                       .axis = "iteration",
                       .as_bars = true,
                       .high = 50.0f,
                       .count = self->iterations};
    for (size_t i = 0; i < plot->count; i++) {
        plot->values[i] =
            100.0f * (float)self->unmet[i] / (float)(QC_CORE_ROWS * self->code->lifting);
    }
}

const DecoderOperations ldpc_frames_decoder_operations = {
    .create = create_decoder,
    .decode = decode,
    .decode_llrs = decode_llrs,
    .count_raw_errors = count_raw_errors,
    .llrs = write_llrs,
    .view = view_iterations,
};
