// Iterative detection and decoding. The APP detector and the BCJR decoder of the convolutional code
// each take the other's extrinsic output as their prior:
//   Le = L - La                                (Takizawa et al., eq. 13, as docs/pcss.md corrects
//   it)
// They exchange likelihood ratios, exp(Le). Other profiles detect once and decode hard decisions.
#include "waveform/pcss/decoder.h"

#include <string.h>

#include "dsp/bits.h"
#include "fec/conv/app.h"
#include "fec/conv/viterbi.h"
#include "fec/information.h"
#include "waveform/pcss/detector.h"
#include "waveform/pcss/format.h"
#include "waveform/pcss/modulator.h"

#define MAX_LLR 20.0f // e to this is under 1/APP_FLOOR

typedef struct PcDecoder {
    const PcFormat *format;
    const PcCode *code;
    size_t lanes;
    PcDetector *detector;
    float *from_detector; // rows of likelihood ratios, in the order of the code word
    uint8_t *hard_bits;   // decisions on the sent bits, frame after frame
    uint8_t *word, *sent; // a known frame, encoded again

    // For hard decisions, or the caller's LLRs, on a convolutional code.
    Viterbi *viterbi;
    int16_t *signs;

    // For iterations.
    App *app;
    float *from_code;                 // as from_detector
    float *labels, *label_extrinsics; // scratch
    float *trial_llrs;                // of the sent bits, for an EXIT chart
    uint8_t *decisions;               // on a batch's first frame: packed, of each iteration
    unsigned iterations;
} PcDecoder;

static size_t frame_bytes(const PcDecoder *self) {
    return divide_up(self->code->frame_bits, 8);
}

static void allocate_iterative(PcDecoder *self, Arena *arena, Error *error) {
    const PcCode *code = self->code;
    const size_t values = code->word_bits * self->lanes;
    const Trellis trellis = trellis_from_rows(&code->convolutional, 1);
    self->app = app_create(arena, &trellis, code->frame_bits, error);
    self->from_code = ARENA_NEW(arena, float, values);
    self->labels = ARENA_NEW(arena, float, 2 * values);
    self->label_extrinsics = ARENA_NEW(arena, float, 2 * values);
    self->trial_llrs = ARENA_NEW(arena, float, code->sent_bits);
    self->decisions = ARENA_NEW(arena, uint8_t, MAX_ITERATIONS * frame_bytes(self));
}

static void *create(Arena *arena, const void *shared, Error *error) {
    const PcFormat *format = shared;
    const PcCode *code = &format->code;
    const size_t lanes = app_lanes();
    PcDecoder *self = ARENA_NEW(arena, PcDecoder, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (PcDecoder){
        .format = format,
        .code = code,
        .lanes = lanes,
        .detector = pc_detector_create(arena, &format->alphabet, format->symbols, error),
        .from_detector = ARENA_NEW(arena, float, (code->word_bits * lanes)),
        .hard_bits = ARENA_NEW(arena, uint8_t, (code->sent_bits * lanes)),
        .word = ARENA_NEW(arena, uint8_t, code->word_bits),
        .sent = ARENA_NEW(arena, uint8_t, code->sent_bits),
    };
    if (format->iterative) {
        allocate_iterative(self, arena, error);
    }
    if (code->type == PC_CONVOLUTIONAL) {
        self->signs = ARENA_NEW(arena, int16_t, (code->sent_bits * lanes));
        self->viterbi = viterbi_create(arena, &code->convolutional, code->frame_bits, code->order,
                                       code->sent_bits, error);
    }
    return arena_ok(arena, error) ? self : NULL;
}

static void clear_ratios(const PcDecoder *self, float *ratios) {
    for (size_t i = 0, count = self->code->word_bits * self->lanes; i < count; i++) {
        ratios[i] = 1.0f;
    }
}

// The LLRs of the sent bits of the frame in lane 0.
static void read_llrs(const PcDecoder *self, const float *ratios, float *llrs) {
    for (size_t i = 0; i < self->code->sent_bits; i++) {
        llrs[i] = logf(ratios[self->code->order[i] * self->lanes]);
    }
}

static void run_detector(PcDecoder *self, const float *priors) {
    pc_detector_run(self->detector, self->code->order, priors, self->from_detector);
}

static void run_code(PcDecoder *self) {
    const SymbolBits bits = {self->code->convolutional.outputs, NULL};
    const size_t steps = app_lane_steps(self->app);
    app_join_bits(bits, self->from_detector, steps, self->labels);
    app_decode(self->app, self->labels, self->label_extrinsics);
    app_split_symbols(bits, self->label_extrinsics, self->from_detector, steps, self->from_code);
}

static void detect_hard_bits(PcDecoder *self, size_t frames) {
    const size_t count = self->code->sent_bits;
    if (!self->format->app_detector) {
        for (size_t frame = 0; frame < frames; frame++) {
            pc_detector_decisions(self->detector, frame, self->hard_bits + frame * count);
        }
        return;
    }
    run_detector(self, NULL);
    for (size_t frame = 0; frame < frames; frame++) {
        for (size_t i = 0; i < count; i++) {
            self->hard_bits[frame * count + i] =
                self->from_detector[i * self->lanes + frame] < 1.0f;
        }
    }
}

static void decode_hard_bits(PcDecoder *self, size_t frames, uint8_t *bits) {
    const uint8_t *hard_bits = self->hard_bits;
    const size_t count = frames * self->code->sent_bits;
    switch (self->code->type) {
    case PC_CONVOLUTIONAL:
        for (size_t i = 0; i < count; i++) {
            self->signs[i] = (int16_t)(1 - 2 * hard_bits[i]);
        }
        viterbi_decode(self->viterbi, self->signs, frames, NULL, bits);
        break;
    case PC_REED_SOLOMON:
        reed_solomon_decode(self->code->reed_solomon, hard_bits, count / RS_WORD_BITS, bits);
        break;
    case PC_UNCODED:
        memcpy(bits, hard_bits, count);
        break;
    }
}

static void iterate(PcDecoder *self, const DecodePass *pass) {
    const PcCode *code = self->code;
    const bool first = pass->iteration == 0;
    const bool punctured = code->sent_bits < code->word_bits;
    if (first && punctured) { // the detector never writes the rows of punctured bits
        clear_ratios(self, self->from_detector);
    }
    run_detector(self, first ? NULL : self->from_code);
    run_code(self);
    for (size_t frame = 0; frame < pass->frames; frame++) {
        if (!pass->settled[frame]) {
            app_decisions(self->app, frame, pass->bits + frame * code->frame_bits);
        }
    }
    if (!pass->settled[0]) {
        bits_pack(pass->bits, code->frame_bits,
                  self->decisions + pass->iteration * frame_bytes(self));
        self->iterations = pass->iteration + 1;
    }
}

static void decode(void *state, const DecodePass *pass) {
    PcDecoder *self = state;
    if (pass->iteration == 0) {
        pc_detector_correlate(self->detector, pass->soft, pass->frames, self->format->app_detector);
    }
    if (self->format->iterative) {
        iterate(self, pass);
    } else {
        detect_hard_bits(self, pass->frames);
        decode_hard_bits(self, pass->frames, pass->bits);
    }
}

static void decode_llrs(void *state, const DecodePass *pass, const float *llrs) {
    PcDecoder *self = state;
    const size_t count = self->code->sent_bits;
    if (self->viterbi) {
        for (size_t frame = 0; frame < pass->frames; frame++) {
            viterbi_quantize(llrs + frame * count, count, self->signs + frame * count);
        }
        viterbi_decode(self->viterbi, self->signs, pass->frames, NULL, pass->bits);
    } else {
        for (size_t i = 0; i < pass->frames * count; i++) {
            self->hard_bits[i] = llrs[i] < 0.0f;
        }
        decode_hard_bits(self, pass->frames, pass->bits);
    }
    memset(pass->settled, true, pass->frames);
}

static BitCount count_raw_errors(void *state, const DecodePass *pass, size_t frame,
                                 const uint8_t *sent) {
    PcDecoder *self = state;
    const size_t count = self->code->sent_bits;
    (void)pass;
    pc_code_encode(self->code, sent, self->word, self->sent);
    pc_detector_decisions(self->detector, frame, self->hard_bits);
    return (BitCount){count, bits_distance(self->sent, self->hard_bits, count)};
}

static void channel_llrs(void *state, const SoftFrame *soft, float *llrs) {
    PcDecoder *self = state;
    pc_detector_correlate(self->detector, &soft, 1, true);
    run_detector(self, NULL);
    read_llrs(self, self->from_detector, llrs);
}

static void add_to_view(void *state, WaveformView *view) {
    const PcDecoder *self = state;
    if (self->iterations > 0) {
        view->plots[2] = view_plot_iterations(self->decisions, frame_bytes(self), self->iterations);
    }
}

const DecoderOperations pc_decoder_operations = {
    .create = create,
    .decode = decode,
    .decode_llrs = decode_llrs,
    .count_raw_errors = count_raw_errors,
    .llrs = channel_llrs,
    .view = add_to_view,
};

// Gaussian priors on the sent bits of lane 0.
static void draw_priors(PcDecoder *self, const ExitTrial *trial, float *ratios) {
    const PcCode *code = self->code;
    information_draw(self->sent, code->sent_bits, trial->prior, trial->noise, self->trial_llrs);
    clear_ratios(self, ratios);
    for (size_t i = 0; i < code->sent_bits; i++) {
        ratios[code->order[i] * self->lanes] = expf(CLAMP(self->trial_llrs[i], -MAX_LLR, MAX_LLR));
    }
}

double pc_exit_trial(const void *format, const ExitTrial *trial) {
    if (!((const PcFormat *)format)->iterative) {
        return NAN;
    }
    PcDecoder *self = trial->decoder;
    const uint8_t *bits = trial->bits;
    const SoftFrame *soft = trial->soft;
    pc_modulator_operations.shortcut(trial->modulator, &(SlotPlan){0}, &bits, trial->noise_power,
                                     trial->noise, &trial->soft);
    pc_code_encode(self->code, bits, self->word, self->sent);
    if (trial->component == 0) {
        draw_priors(self, trial, self->from_code);
        pc_detector_correlate(self->detector, &soft, 1, true);
        run_detector(self, self->from_code);
        read_llrs(self, self->from_detector, self->trial_llrs);
    } else {
        draw_priors(self, trial, self->from_detector);
        run_code(self);
        read_llrs(self, self->from_code, self->trial_llrs);
    }
    return information_measure(self->sent, self->trial_llrs, self->code->sent_bits);
}
