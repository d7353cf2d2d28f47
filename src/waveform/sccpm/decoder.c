// Iterative decoding with code-aided carrier recovery. An iteration runs the CPM detector and then
// the outer code's decoder (siso.c); every few, the phase is refined first (carrier.c).
#include "waveform/sccpm/decoder.h"

#include "dsp/bits.h"
#include "dsp/samples.h"
#include "waveform/sccpm/display.h"
#include "waveform/sccpm/exit.h"
#include "waveform/sccpm/modulator.h"

enum {
    RAW_STEPS = 256 // of the code stand for the frame; the interleaver spreads them over the slot
};

typedef struct CpmDecoder {
    const CpmFormat *format;
    CpmSiso siso;
    CpmCarrier carrier;
    uint8_t *labels;               // of a known frame, encoded again
    uint8_t raw_labels[RAW_STEPS]; // by the detector alone
    uint8_t *decisions;            // packed, of each iteration
    unsigned iterations;
} CpmDecoder;

static size_t frame_bytes(const CpmDecoder *self) {
    return divide_up(self->format->layout.frame_bits, 8);
}

static size_t raw_steps(const CpmLayout *layout) {
    return MIN(RAW_STEPS, layout->frame_bits / layout->code.input_bits);
}

static void *create(Arena *arena, const void *shared, Error *error) {
    const CpmFormat *format = shared;
    CpmDecoder *self = ARENA_NEW(arena, CpmDecoder, 1);
    if (!arena_ok(arena, error) || !cpm_siso_init(&self->siso, arena, &format->mapper, error) ||
        !cpm_carrier_init(&self->carrier, arena, format, self->siso.detector, error)) {
        return NULL;
    }
    self->format = format;
    self->labels = ARENA_NEW(arena, uint8_t, format->layout.code_steps);
    self->decisions = ARENA_NEW(arena, uint8_t, MAX_ITERATIONS * frame_bytes(self));
    return arena_ok(arena, error) ? self : NULL;
}

static void start_frame(CpmDecoder *self, const SoftFrame *soft) {
    cpm_carrier_start(&self->carrier, (const CpmSoftFrame *)soft);
    cpm_siso_clear_priors(&self->siso);
}

static void decode(void *state, const DecodePass *pass) {
    CpmDecoder *self = state;
    const CpmLayout *layout = &self->format->layout;
    CpmCarrier *carrier = &self->carrier;
    const bool resume = pass->iteration > 0;
    if (!resume) {
        start_frame(self, pass->soft[0]);
    } else if (cpm_carrier_refines_after(carrier, pass->iteration - 1)) {
        cpm_carrier_refine(carrier);
    }
    const bool correlate = cpm_carrier_refines_after(carrier, pass->iteration);
    cpm_siso_run_inner(&self->siso, resume, correlate ? carrier->correlations : NULL);
    if (!resume) {
        cpm_siso_hard_labels(&self->siso, raw_steps(layout), self->raw_labels);
    }
    if (cpm_is_coded(layout)) {
        cpm_siso_run_outer(&self->siso, resume);
        segment_app_decisions(self->siso.code, pass->bits);
    } else {
        cpm_siso_hard_labels(&self->siso, layout->frame_bits, pass->bits);
    }
    bits_pack(pass->bits, layout->frame_bits,
              self->decisions + pass->iteration * frame_bytes(self));
    self->iterations = pass->iteration + 1;
}

static BitCount count_raw_errors(void *state, const DecodePass *pass, size_t frame,
                                 const uint8_t *sent) {
    CpmDecoder *self = state;
    const Trellis *code = &self->format->layout.code;
    const size_t steps = raw_steps(&self->format->layout);
    (void)pass;
    (void)frame;
    trellis_encode(code, sent, steps * code->input_bits, self->labels);
    return (BitCount){steps * code->label_bits,
                      bytes_distance(self->labels, self->raw_labels, steps)};
}

static void decode_llrs(void *state, const DecodePass *pass, const float *llrs) {
    CpmDecoder *self = state;
    cpm_siso_take_llrs(&self->siso, &self->format->mapper, llrs);
    if (cpm_is_coded(&self->format->layout)) {
        cpm_siso_run_twice(&self->siso, CPM_OUTER);
        segment_app_decisions(self->siso.code, pass->bits);
    } else {
        cpm_siso_hard_labels(&self->siso, self->format->layout.frame_bits, pass->bits);
    }
    pass->settled[0] = true;
}

static void channel_llrs(void *state, const SoftFrame *soft, float *llrs) {
    CpmDecoder *self = state;
    const CpmMapper *mapper = &self->format->mapper;
    start_frame(self, soft);
    cpm_siso_run_twice(&self->siso, CPM_INNER);
    for (size_t i = 0; i < mapper->code_bit_count; i++) {
        llrs[i] =
            cpm_siso_code_llr(&self->siso, mapper->code_bits[i].step, mapper->code_bits[i].bit);
    }
}

static void add_to_view(void *state, WaveformView *view) {
    const CpmDecoder *self = state;
    if (self->iterations > 0) {
        cpm_display_carrier(&self->carrier, &self->format->layout, view);
        cpm_display_iterations(self->decisions, frame_bytes(self), self->iterations, view);
    }
}

const DecoderOperations cpm_decoder_operations = {
    .create = create,
    .decode = decode,
    .decode_llrs = decode_llrs,
    .count_raw_errors = count_raw_errors,
    .llrs = channel_llrs,
    .view = add_to_view,
};

double cpm_exit_trial(const void *format, const ExitTrial *trial) {
    const CpmLayout *layout = &((const CpmFormat *)format)->layout;
    if (!cpm_is_coded(layout)) {
        return NAN;
    }
    const size_t count = cpm_slot_samples(layout);
    const uint8_t *bits = trial->bits;
    CpmDecoder *self = trial->decoder;
    CpmSoftFrame *frame = (CpmSoftFrame *)trial->soft;
    *frame = (CpmSoftFrame){.noise_power = trial->noise_power, .phase_known = true};
    cpm_modulator_operations.modulate(trial->modulator, &(SlotPlan){0}, &bits, frame->samples);
    gaussian_add_complex(trial->noise, frame->samples, count, trial->noise_power);
    samples_mix(frame->samples, frame->samples, count,
                &(Mixing){.gain = 1.0f, .frequency = layout->modulation.tilt});
    cpm_carrier_start(&self->carrier, frame);
    trellis_encode(&layout->code, bits, layout->frame_bits, self->labels);
    return cpm_exit_measure(&self->siso, self->labels, trial);
}
