#include "waveform/sccpm/sccpm.h"

#include "dsp/bits.h"
#include "dsp/random.h"
#include "waveform/sccpm/display.h"
#include "waveform/sccpm/transfer.h"

enum {
    RAW_STEPS = 256 // of the code stand for the frame; the interleaver spreads them over the slot
};

#define DRIFT_TOLERANCE 0.1 // cycles, or samples, in a slot

// A batch is one frame, whose segments fill the lanes. Its branch likelihoods then stay in the
// cache, and no frame waits for another's iterations.
typedef struct Sccpm {
    CpmFormat format;
    CpmMapper mapper;
    CpmDecoder decoder;
    CpmCarrier carrier;
    CpmPilots *pilots; // NULL if there are none

    uint8_t *labels, *data, *symbols; // the stages of the transmitter
    uint8_t *probe_bits;
    cf32 *probe_samples;

    uint8_t raw_labels[RAW_STEPS]; // by the detector alone
    uint8_t *decisions;            // packed, of each iteration
    unsigned iterations;
} Sccpm;

static size_t frame_bytes(const Sccpm *self) {
    return divide_up(self->format.frame_bits, 8);
}

static void make_slot(Sccpm *self, const uint8_t *bits, cf32 *out) {
    const CpmFormat *format = &self->format;
    trellis_encode(&format->code, bits, format->frame_bits, self->labels);
    cpm_map(&self->mapper, self->labels, self->data);
    cpm_fill_slot(format, self->data, self->symbols);
    cpm_modulate(&format->modulation, self->symbols, format->slot_symbols, out);
}

static bool allocate_buffers(Sccpm *self, Arena *arena, Error *error) {
    const CpmFormat *format = &self->format;
    self->labels = ARENA_NEW(arena, uint8_t, format->code_steps);
    self->data = ARENA_NEW(arena, uint8_t, format->data_symbols);
    self->symbols = ARENA_NEW(arena, uint8_t, format->slot_symbols);
    self->probe_bits = ARENA_NEW(arena, uint8_t, format->frame_bits);
    self->probe_samples = ARENA_NEW(arena, cf32, cpm_slot_samples(format));
    self->decisions = ARENA_NEW(arena, uint8_t, MAX_ITERATIONS * frame_bytes(self));
    return arena_ok(arena, error);
}

static void *sccpm_create(Arena *arena, const Settings *settings, WaveformShape *shape,
                          Error *error) {
    Sccpm *self = ARENA_NEW(arena, Sccpm, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    CpmFormat *format = &self->format;
    if (!cpm_format_read(format, arena, settings, error) ||
        !cpm_mapper_read(&self->mapper, arena, format, settings, error) ||
        !cpm_decoder_init(&self->decoder, arena, &self->mapper, error) ||
        !cpm_carrier_init(&self->carrier, arena, format, self->decoder.detector, settings, error) ||
        !allocate_buffers(self, arena, error)) {
        return NULL;
    }
    if (format->pilot_blocks > 0) {
        make_slot(self, self->probe_bits, self->probe_samples);
        self->pilots = cpm_pilots_create(arena, format, self->probe_samples, error);
    }
    const size_t slot_samples = cpm_slot_samples(format);
    *shape = (WaveformShape){.frame_bits = format->frame_bits,
                             .slot_samples = slot_samples,
                             .batch_frames = 1,
                             .max_users = 1,
                             .iterative = true,
                             .samples_per_chip = (double)format->modulation.samples,
                             .bandwidth = format->modulation.bandwidth,
                             .frequency_tolerance = DRIFT_TOLERANCE / (double)slot_samples,
                             .clock_tolerance = DRIFT_TOLERANCE / (double)slot_samples};
    return arena_ok(arena, error) ? self : NULL;
}

// The L - 1 symbols that let the last pulse end are a tail; forcing symbols and pilots are not.
static SlotPower sccpm_power(const void *state, unsigned users) {
    const CpmFormat *format = &((const Sccpm *)state)->format;
    const size_t symbols = format->data_symbols + format->modulation.length - 1;
    return (SlotPower){.bit_energy = (double)(symbols * format->modulation.samples) /
                                     (double)(format->frame_bits * users),
                       .crest = 1.0};
}

static void sccpm_modulate(void *state, const SlotPlan *plan, const uint8_t *const *frames,
                           cf32 *out) {
    (void)plan;
    make_slot(state, frames[0], out);
}

static void sccpm_measure(void *state, const Slot *slot, SlotReport *report) {
    Sccpm *self = state;
    *report = self->pilots ? cpm_pilots_measure(self->pilots, slot) : (SlotReport){0};
}

static void sccpm_demodulate(void *state, const Slot *slot, size_t first_frame) {
    Sccpm *self = state;
    (void)first_frame;
    cpm_carrier_start(&self->carrier, &self->format, self->pilots, slot);
}

static size_t raw_steps(const Sccpm *self) {
    return MIN(RAW_STEPS, self->format.frame_bits / self->format.code.input_bits);
}

static void sccpm_decode(void *state, const DecodePass *pass) {
    Sccpm *self = state;
    CpmCarrier *carrier = &self->carrier;
    CpmDecoder *decoder = &self->decoder;
    const bool resume = pass->iteration > 0;
    if (!resume) {
        cpm_detector_weigh(decoder->detector, carrier->gains, carrier->noise_power);
        cpm_decoder_forget(decoder);
    } else if (cpm_carrier_listens(carrier, pass->iteration - 1)) {
        cpm_carrier_refine(carrier);
    }
    const bool listens = cpm_carrier_listens(carrier, pass->iteration);
    cpm_decoder_run_inner(decoder, resume, listens ? carrier->correlations : NULL);
    if (!resume) {
        cpm_decoder_guess_labels(decoder, raw_steps(self), self->raw_labels);
    }
    cpm_decoder_run_outer(decoder, resume);
    app_decisions(decoder->code, 0, pass->bits);
    bits_pack(pass->bits, self->format.frame_bits,
              self->decisions + pass->iteration * frame_bytes(self));
    self->iterations = pass->iteration + 1;
}

static BitCount sccpm_count_raw_errors(void *state, size_t frame, const uint8_t *sent) {
    Sccpm *self = state;
    const Trellis *code = &self->format.code;
    const size_t steps = raw_steps(self);
    (void)frame;
    trellis_encode(code, sent, steps * code->input_bits, self->labels);
    return (BitCount){steps * code->label_bits,
                      bytes_distance(self->labels, self->raw_labels, steps)};
}

static void sccpm_view(void *state, WaveformView *view) {
    const Sccpm *self = state;
    cpm_display_carrier(&self->carrier, &self->format, view);
    cpm_display_iterations(self->decisions, frame_bytes(self), self->iterations, view);
}

// Twice, so that the decoder's segments meet as they do in later iterations.
static void run_twice(CpmDecoder *decoder, unsigned which) {
    for (int pass = 0; pass < 2; pass++) {
        if (which == 0) {
            cpm_decoder_run_inner(decoder, pass, NULL);
        } else {
            cpm_decoder_run_outer(decoder, pass);
        }
    }
}

static double sccpm_transfer(void *state, const TransferProbe *probe) {
    Sccpm *self = state;
    const CpmFormat *format = &self->format;
    CpmDecoder *decoder = &self->decoder;
    const CpmSide *outer = &decoder->outer;
    Random random = {probe->seed};
    for (size_t i = 0; i < format->frame_bits; i++) {
        self->probe_bits[i] = (uint8_t)random_below(&random, 2);
    }
    make_slot(self, self->probe_bits, self->probe_samples);
    gaussian_add_complex(probe->noise, self->probe_samples, cpm_slot_samples(format),
                         probe->noise_power);
    cpm_carrier_start(&self->carrier, format, NULL, &(Slot){.samples = self->probe_samples});
    cpm_detector_weigh(decoder->detector, self->carrier.gains, probe->noise_power);
    // Real beliefs about a symbol are not those of independent bits, so the partner makes them.
    float *taken = probe->decoder == 0 ? outer->found : outer->given;
    float *made = probe->decoder == 0 ? outer->given : outer->found;
    cpm_beliefs_draw(decoder, self->labels, probe->prior, probe->noise, made);
    run_twice(decoder, 1 - probe->decoder);
    *probe->true_prior = cpm_beliefs_information(decoder, self->labels, taken);
    run_twice(decoder, probe->decoder);
    return cpm_beliefs_information(decoder, self->labels, made);
}

const Waveform sccpm_waveform = {
    .name = "sccpm",
    .keys = (const KeySpec *const[]){cpm_modulation_keys, cpm_format_keys, cpm_mapper_keys,
                                     cpm_carrier_keys, NULL},
    .create = sccpm_create,
    .power = sccpm_power,
    .modulate = sccpm_modulate,
    .measure = sccpm_measure,
    .demodulate = sccpm_demodulate,
    .decode = sccpm_decode,
    .count_raw_errors = sccpm_count_raw_errors,
    .view = sccpm_view,
    .transfer = sccpm_transfer,
};
