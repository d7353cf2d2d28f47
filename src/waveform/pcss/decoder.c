#include "waveform/pcss/decoder.h"

#include "fec/information.h"

#define MOST_SOFT 20.0f // e to this is under 1/APP_FLOOR

// clang-format off
const KeySpec pc_decoder_keys[] = {
    {.name = "demodulator.type", .type = KEY_CHOICE, .fallback = "app", .choices = "app|ml",
     .help = "`app` weighs each bit, and iterates with a convolutional code. `ml` decides each "
             "symbol, for a Viterbi decoder of hard decisions."},
    {0},
};
// clang-format on

bool pc_decoder_init(PcDecoder *self, Arena *arena, const Settings *settings,
                     const PcAlphabet *alphabet, PcCoder *coder, Error *error) {
    const size_t lanes = app_lanes();
    const size_t values = coder->word_bits * lanes;
    const bool soft = settings_choice(settings, "demodulator.type") == 0;
    *self = (PcDecoder){
        .coder = coder,
        .demodulator = pc_demodulator_create(arena, alphabet,
                                             coder->sent_bits / alphabet->symbol_bits, soft, error),
        .lanes = lanes,
        .soft = soft,
        .heard = ARENA_NEW(arena, uint8_t, (coder->sent_bits * lanes)),
        .from_demodulator = soft ? ARENA_NEW(arena, float, values) : NULL,
    };
    if (soft && coder->type == PC_CONVOLUTIONAL) {
        const Trellis trellis = trellis_from_rows(&coder->code, 1);
        self->app = app_create(arena, &trellis, coder->frame_bits, APP_FRAMES, error);
        self->from_code = ARENA_NEW(arena, float, values);
        self->labels = ARENA_NEW(arena, float, 2 * values);
        self->label_extrinsics = ARENA_NEW(arena, float, 2 * values);
        self->probe = ARENA_NEW(arena, float, coder->sent_bits);
    }
    return arena_ok(arena, error);
}

// The demodulator never writes the rows of punctured bits.
static void forget(const PcDecoder *self, float *ratios) {
    for (size_t i = 0, count = self->coder->word_bits * self->lanes; i < count; i++) {
        ratios[i] = 1.0f;
    }
}

static void run_demodulator(PcDecoder *self, const float *priors) {
    pc_demodulator_run(self->demodulator, self->coder->order, priors, self->from_demodulator);
}

static void run_code(PcDecoder *self) {
    const SymbolBits bits = {self->coder->code.outputs, NULL};
    const size_t steps = app_lane_steps(self->app);
    app_join_bits(bits, self->from_demodulator, steps, self->labels);
    app_decode(self->app, self->labels, false, self->label_extrinsics);
    app_split_symbols(bits, self->label_extrinsics, self->from_demodulator, steps, self->from_code);
}

static void decode_once(PcDecoder *self, const DecodePass *pass) {
    const size_t count = self->coder->sent_bits;
    if (self->soft) {
        run_demodulator(self, NULL);
    }
    for (size_t frame = 0; frame < pass->frames; frame++) {
        uint8_t *heard = self->heard + frame * count;
        if (!self->soft) {
            pc_demodulator_decisions(self->demodulator, frame, heard);
            continue;
        }
        for (size_t i = 0; i < count; i++) {
            heard[i] = self->from_demodulator[i * self->lanes + frame] < 1.0f;
        }
    }
    pc_coder_decode(self->coder, self->heard, pass->frames, pass->bits);
}

void pc_decoder_run(PcDecoder *self, const DecodePass *pass) {
    const bool first = pass->iteration == 0;
    if (first) {
        pc_demodulator_correlate(self->demodulator);
    }
    if (!self->app) {
        decode_once(self, pass);
        return;
    }
    if (first && self->coder->sent_bits < self->coder->word_bits) {
        forget(self, self->from_demodulator);
    }
    run_demodulator(self, first ? NULL : self->from_code);
    run_code(self);
    for (size_t frame = 0; frame < pass->frames; frame++) {
        if (!pass->settled[frame]) {
            app_decisions(self->app, frame, pass->bits + frame * self->coder->frame_bits);
        }
    }
}

double pc_decoder_transfer(PcDecoder *self, const TransferProbe *probe, const uint8_t *sent) {
    const PcCoder *coder = self->coder;
    const bool inner = probe->decoder == 0;
    float *given = inner ? self->from_code : self->from_demodulator;
    const float *found = inner ? self->from_demodulator : self->from_code;
    information_draw(sent, coder->sent_bits, probe->prior, probe->noise, self->probe);
    forget(self, given);
    for (size_t i = 0; i < coder->sent_bits; i++) {
        given[coder->order[i] * self->lanes] = expf(CLAMP(self->probe[i], -MOST_SOFT, MOST_SOFT));
    }
    if (inner) {
        pc_demodulator_correlate(self->demodulator);
        run_demodulator(self, given);
    } else {
        run_code(self);
    }
    for (size_t i = 0; i < coder->sent_bits; i++) {
        self->probe[i] = logf(found[coder->order[i] * self->lanes]);
    }
    return information_measure(sent, self->probe, coder->sent_bits);
}
