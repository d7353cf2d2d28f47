#include "waveform/pcss/pcss.h"

#include "dsp/bits.h"
#include "dsp/random.h"
#include "waveform/pcss/decoder.h"
#include "waveform/pcss/display.h"
#include "waveform/pcss/shaper.h"

#define PULSE_CREST 1.35    // of quarter-turned chips of one size
#define MOST_CHIP_CREST 2.5 // many sequences seldom add up to more

typedef struct Pcss {
    PcAlphabet alphabet;
    PcCoder coder;
    PcShaper shaper;
    PcDecoder decoder;
    size_t symbols;

    uint8_t *sent; // the stages of the transmitter
    float *chips;
    uint8_t *scratch; // a frame's bits, or its sent bits

    uint8_t *decisions; // on a batch's first frame: packed, of each iteration
    unsigned iterations;
} Pcss;

static size_t frame_bytes(const Pcss *self) {
    return divide_up(self->coder.frame_bits, 8);
}

static void *pcss_create(Arena *arena, const Settings *settings, WaveformShape *shape,
                         Error *error) {
    Pcss *self = ARENA_NEW(arena, Pcss, 1);
    if (!arena_ok(arena, error) || !pc_alphabet_read(&self->alphabet, arena, settings, error)) {
        return NULL;
    }
    const PcAlphabet *alphabet = &self->alphabet;
    if (!pc_coder_read(&self->coder, arena, settings, alphabet->symbol_bits, app_lanes(), error)) {
        return NULL;
    }
    self->symbols = self->coder.sent_bits / alphabet->symbol_bits;
    const size_t chips = self->symbols * alphabet->sequences;
    if (!pc_shaper_init(&self->shaper, arena, settings, chips, alphabet->chosen, error) ||
        !pc_decoder_init(&self->decoder, arena, settings, alphabet, &self->coder, error)) {
        return NULL;
    }
    self->sent = ARENA_NEW(arena, uint8_t, self->coder.sent_bits);
    self->chips = ARENA_NEW(arena, float, chips);
    self->scratch = ARENA_NEW(arena, uint8_t, self->coder.sent_bits);
    self->decisions = ARENA_NEW(arena, uint8_t, MAX_ITERATIONS * frame_bytes(self));
    *shape = (WaveformShape){.frame_bits = self->coder.frame_bits,
                             .slot_samples = self->shaper.slot_samples,
                             .margin_samples = PC_MARGIN_SAMPLES,
                             .batch_frames = self->decoder.lanes,
                             .max_users = 1,
                             .iterative = self->decoder.app != NULL,
                             .samples_per_chip = 2.0,
                             .bandwidth = 0.47 + 0.33 * self->shaper.roll_off}; // a fit
    return arena_ok(arena, error) ? self : NULL;
}

static SlotPower pcss_power(const void *state, unsigned users) {
    const Pcss *self = state;
    return (SlotPower){.bit_energy = (double)self->shaper.slot_samples /
                                     (double)(self->coder.frame_bits * users),
                       .crest = PULSE_CREST * fmin(sqrt(self->alphabet.chosen), MOST_CHIP_CREST)};
}

static void make_chips(Pcss *self, const uint8_t *bits, float *chips) {
    pc_coder_encode(&self->coder, bits, self->sent);
    pc_spread(&self->alphabet, self->sent, self->symbols, chips);
}

static void pcss_modulate(void *state, const SlotPlan *plan, const uint8_t *const *frames,
                          cf32 *out) {
    Pcss *self = state;
    (void)plan;
    make_chips(self, frames[0], self->chips);
    pc_shaper_send(&self->shaper, self->chips, out);
}

static void pcss_demodulate(void *state, const Slot *slot, size_t first_frame) {
    Pcss *self = state;
    const float variance = pc_shaper_chip_noise(&self->shaper, slot->noise_power);
    pc_shaper_receive(&self->shaper, slot,
                      pc_demodulator_chips(self->decoder.demodulator, first_frame, variance));
}

static void hear_through_noise(Pcss *self, const uint8_t *bits, float noise_power, Gaussian *noise,
                               size_t frame) {
    const float variance = pc_shaper_chip_noise(&self->shaper, noise_power);
    float *chips = pc_demodulator_chips(self->decoder.demodulator, frame, variance);
    make_chips(self, bits, chips);
    gaussian_add(noise, chips, self->shaper.chips, sqrtf(variance));
}

static bool pcss_shortcut(void *state, const SlotPlan *plan, const uint8_t *const *frames,
                          float noise_power, Gaussian *noise, size_t first_frame) {
    (void)plan;
    hear_through_noise(state, frames[0], noise_power, noise, first_frame);
    return true;
}

static void pcss_decode(void *state, const DecodePass *pass) {
    Pcss *self = state;
    pc_decoder_run(&self->decoder, pass);
    if (self->decoder.app && !pass->settled[0]) {
        bits_pack(pass->bits, self->coder.frame_bits,
                  self->decisions + pass->iteration * frame_bytes(self));
        self->iterations = pass->iteration + 1;
    }
}

static BitCount pcss_count_raw_errors(void *state, size_t frame, const uint8_t *sent) {
    Pcss *self = state;
    const size_t count = self->coder.sent_bits;
    pc_coder_encode(&self->coder, sent, self->sent);
    pc_demodulator_decisions(self->decoder.demodulator, frame, self->scratch);
    return (BitCount){count, bytes_distance(self->sent, self->scratch, count)};
}

static void pcss_view(void *state, WaveformView *view) {
    const Pcss *self = state;
    pc_display_bank(&self->alphabet, self->shaper.heard, self->symbols, view);
    pc_display_carrier(&self->shaper.carrier, view);
    if (self->iterations > 0) {
        view->plots[2] = view_plot_iterations(self->decisions, frame_bytes(self), self->iterations);
    }
}

static double pcss_transfer(void *state, const TransferProbe *probe) {
    Pcss *self = state;
    if (!self->decoder.app) {
        return NAN;
    }
    Random random = {probe->seed};
    for (size_t i = 0; i < self->coder.frame_bits; i++) {
        self->scratch[i] = (uint8_t)random_below(&random, 2);
    }
    hear_through_noise(self, self->scratch, probe->noise_power, probe->noise, 0);
    return pc_decoder_transfer(&self->decoder, probe, self->sent);
}

const Waveform pcss_waveform = {
    .name = "pcss",
    .keys = (const KeySpec *const[]){pc_alphabet_keys, pc_shaper_keys, pc_coder_keys,
                                     pc_carrier_keys, pc_decoder_keys, NULL},
    .create = pcss_create,
    .power = pcss_power,
    .modulate = pcss_modulate,
    .demodulate = pcss_demodulate,
    .shortcut = pcss_shortcut,
    .decode = pcss_decode,
    .count_raw_errors = pcss_count_raw_errors,
    .view = pcss_view,
    .transfer = pcss_transfer,
};
