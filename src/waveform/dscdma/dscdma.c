#include "waveform/dscdma/dscdma.h"

#include <string.h>

#include "dsp/random.h"
#include "fec/information.h"
#include "waveform/dscdma/display.h"
#include "waveform/dscdma/feedback.h"
#include "waveform/dscdma/mapper.h"
#include "waveform/dscdma/pilot.h"

#define PULSE_CREST 1.6     // by which the pulse may raise the largest chip
#define LARGEST_CREST 3.2   // many users add up to noise, which passes it once in 28000 samples
#define CARRIER_TURN 0.03   // cycles that a carrier error may turn within the estimator's window
#define CLOCK_SLIP 0.3      // samples that a clock error may add up to within a slot
#define SMEARED 2.0         // samples of such a slip, past which a peak is no longer one path
#define TRANSFER_UNIT 12.0f // of a soft value of 1, in an EXIT chart

enum {
    TRANSFER_PASSES = 3
};

typedef struct Dscdma {
    DsFormat format;
    DsMapper mapper;
    DsCoder *coder;
    DsSpreader *spreader;
    DsRake *rake;
    DsEstimator *estimator;
    DsFeedback *feedback; // NULL unless the decoder aids the estimator
    int16_t *soft;        // sent_bits for each frame of the batch
    // Of one frame.
    float *signs, *strengths, *ratios;
    cf32 *symbols, *gains;
    uint8_t *bits;
    size_t window;
} Dscdma;

// clang-format off
static const KeySpec feedback_keys[] = {
    {.name = "estimator.feedback", .type = KEY_BOOLEAN, .fallback = "no",
     .help = "Estimate again every second iteration, with the decoder's symbols as pilots."},
    {0},
};
// clang-format on

static bool create_feedback(Dscdma *self, Arena *arena, const Settings *settings, size_t frames,
                            Error *error) {
    if (!settings_boolean(settings, "estimator.feedback")) {
        return true;
    }
    if (!self->coder->turbo || self->mapper.symbol_bits != 2) {
        return settings_refuse(settings, "estimator.feedback", error,
                               "needs code.type = turbo and modulation.alphabet = qpsk");
    }
    self->feedback = ds_feedback_create(arena, &self->format, self->rake->max_fingers, frames,
                                        self->estimator, error);
    return self->feedback != NULL;
}

static bool create_parts(Dscdma *self, Arena *arena, const Settings *settings, Error *error) {
    const DsFormat *format = &self->format;
    self->mapper = ds_mapper_read(settings);
    self->coder = ds_coder_create(arena, settings, self->mapper.symbol_bits, MAX_USERS, error);
    if (!self->coder || !ds_format_read(&self->format, settings,
                                        self->coder->sent_bits / self->mapper.symbol_bits, error)) {
        return false;
    }
    self->spreader = ds_spreader_create(arena, format, error);
    self->rake = ds_rake_create(arena, settings, format, self->spreader, error);
    self->estimator = ds_estimator_create(arena, settings, format, error);
    self->soft = ARENA_NEW(arena, int16_t, MAX_USERS * self->coder->sent_bits);
    self->signs = ARENA_NEW(arena, float, format->symbols);
    self->strengths = ARENA_NEW(arena, float, format->symbols);
    self->ratios = ARENA_NEW(arena, float, self->coder->sent_bits);
    self->symbols = ARENA_NEW(arena, cf32, format->symbols);
    self->gains = ARENA_NEW(arena, cf32, DS_MAX_FINGERS * format->symbols);
    self->bits = ARENA_NEW(arena, uint8_t, self->coder->frame_bits);
    return arena_ok(arena, error) && create_feedback(self, arena, settings, MAX_USERS, error);
}

static void *create(Arena *arena, const Settings *settings, WaveformShape *shape, Error *error) {
    Dscdma *self = ARENA_NEW(arena, Dscdma, 1);
    if (!arena_ok(arena, error) || !create_parts(self, arena, settings, error)) {
        return NULL;
    }
    const DsFormat *format = &self->format;
    const size_t window = settings_unsigned(settings, "estimator.window");
    const size_t coherent_samples = MAX(window, format->block_symbols) * format->symbol_samples;
    *shape = (WaveformShape){
        .frame_bits = self->coder->frame_bits,
        .slot_samples = ds_slot_samples(format),
        .margin_samples = self->rake->reach + DS_OVERREAD,
        .batch_frames = MAX_USERS,
        .max_users = ds_max_users(format),
        .iterative = self->coder->turbo != NULL,
        .samples_per_chip = 2.0,
        .bandwidth = 0.5 + 0.25 * format->roll_off,
        .frequency_tolerance = CARRIER_TURN / (double)coherent_samples,
        .clock_tolerance = CLOCK_SLIP / (double)ds_slot_samples(format),
    };
    return self;
}

// As in the paper, Eb leaves out the pilot.
static SlotPower power(const void *instance, unsigned users) {
    const Dscdma *self = instance;
    const DsFormat *format = &self->format;
    const double share = ds_user_power(format, users);
    const double energy = share * (double)(format->symbols * format->symbol_samples);
    const double largest_chip = (sqrtf(format->pilot_gain) + (double)users) * sqrt(share);
    return (SlotPower){energy / (double)self->coder->frame_bits,
                       fmin(PULSE_CREST * largest_chip, LARGEST_CREST)};
}

static void make_symbols(Dscdma *self, const uint8_t *bits) {
    ds_map(&self->mapper, ds_coder_encode(self->coder, bits), self->format.symbols, self->symbols);
}

static void modulate(void *instance, const SlotPlan *plan, const uint8_t *const *frames,
                     cf32 *out) {
    Dscdma *self = instance;
    const DsFormat *format = &self->format;
    const float amplitude = sqrtf(ds_user_power(format, plan->active.count));
    for (unsigned i = 0; i < plan->active.count; i++) {
        make_symbols(self, frames[i]);
        ds_spreader_add(self->spreader, plan->active.first + i, amplitude, self->symbols);
    }
    ds_pilot_signs(format, plan, self->signs);
    for (size_t s = 0; s < format->symbols; s++) {
        self->symbols[s] = self->signs[s];
    }
    ds_spreader_add(self->spreader, ds_pilot_code(format, plan),
                    amplitude * sqrtf(format->pilot_gain), self->symbols);
    ds_spreader_send(self->spreader, out);
}

static void measure(void *instance, const Slot *slot, SlotReport *report) {
    Dscdma *self = instance;
    if (ds_rake_search(self->rake, slot)) {
        *report = ds_pilot_report(&self->format, &self->rake->fingers, slot->plan.active.count);
        report->clock = ds_searcher_drift(self->rake->searcher);
        if (fabs(report->clock.value) * (double)ds_slot_samples(&self->format) > SMEARED) {
            report->delay = (Measurement){0};
        }
    }
}

// From the RAKE's sums in `symbols`. `fingers` is NULL if the gains were known.
static void store_frame(Dscdma *self, size_t frame, const DsFingers *fingers, float noise) {
    int16_t *soft = self->soft + frame * self->coder->sent_bits;
    if (self->feedback) {
        ds_feedback_keep(self->feedback, frame, fingers, self->symbols, noise, soft);
        return;
    }
    ds_demap(&self->mapper, self->symbols, self->format.symbols, self->ratios);
    viterbi_quantize(self->ratios, self->coder->sent_bits, soft);
}

static void demodulate(void *instance, const Slot *slot, size_t first_frame) {
    Dscdma *self = instance;
    const DsFingers *fingers = &self->rake->fingers;
    const bool known = slot->truth && slot->truth->gains_known;
    if (slot->truth) {
        ds_rake_use_truth(self->rake, slot, self->gains);
    }
    if (!known) {
        self->window = ds_estimate(self->estimator, fingers, NULL, self->gains);
    }
    for (unsigned i = 0; i < slot->plan.wanted.count; i++) {
        ds_rake_despread(self->rake, slot, slot->plan.wanted.first + i);
        ds_combine(&self->format, fingers, self->gains, self->symbols, self->strengths);
        store_frame(self, first_frame + i, known ? NULL : fingers, fingers->at[0].noise);
    }
}

// A lone user's despread symbols hold white noise, and the pilot times the codes' correlation.
static float hear_alone(Dscdma *self, const SlotPlan *plan, const uint8_t *bits, float noise_power,
                        Gaussian *noise) {
    const DsFormat *format = &self->format;
    const float leak = -sqrtf(format->pilot_gain) / (float)format->chips;
    const float symbol_noise = ds_symbol_noise(format, 1, noise_power);
    make_symbols(self, bits);
    ds_pilot_signs(format, plan, self->signs);
    for (size_t s = 0; s < format->symbols; s++) {
        self->symbols[s] += leak * self->signs[s];
    }
    gaussian_add_complex(noise, self->symbols, format->symbols, symbol_noise);
    return symbol_noise;
}

static bool shortcut(void *instance, const SlotPlan *plan, const uint8_t *const *frames,
                     float noise_power, Gaussian *noise, size_t first_frame) {
    Dscdma *self = instance;
    if (plan->active.count > 1) {
        return false;
    }
    store_frame(self, first_frame, NULL, hear_alone(self, plan, frames[0], noise_power, noise));
    return true;
}

static void decode(void *instance, const DecodePass *pass) {
    Dscdma *self = instance;
    if (self->feedback) {
        ds_feedback_decode(self->feedback, self->coder->turbo, self->soft, pass);
    } else {
        ds_coder_decode(self->coder, self->soft, pass);
    }
}

static BitCount count_raw_errors(void *instance, size_t frame, const uint8_t *sent) {
    Dscdma *self = instance;
    const uint8_t *word = ds_coder_encode(self->coder, sent);
    BitCount count = {.bits = self->coder->sent_bits};
    for (size_t i = 0; i < count.bits; i++) {
        count.errors += (self->soft[frame * count.bits + i] < 0) != word[i];
    }
    return count;
}

static void fill_view(void *instance, WaveformView *view) {
    const Dscdma *self = instance;
    if (self->rake->fingers.count > 0) {
        ds_display_rake(self->rake, self->gains, self->window, view);
        ds_display_symbols(self->symbols, self->strengths, self->format.symbols, view);
    }
}

static void round_ratios(const float *ratios, size_t count, float scale, int16_t *soft) {
    for (size_t i = 0; i < count; i++) {
        soft[i] = (int16_t)lrintf(CLAMP(scale * ratios[i], INT16_MIN, INT16_MAX));
    }
}

// The tail gets no prior, and is left out of the measure.
static double transfer(void *instance, const TransferProbe *probe) {
    Dscdma *self = instance;
    const DsCoder *coder = self->coder;
    if (!coder->turbo) {
        return NAN;
    }
    Random random = {probe->seed};
    for (size_t i = 0; i < coder->frame_bits; i++) {
        self->bits[i] = (uint8_t)random_below(&random, 2);
    }
    const float noise = hear_alone(self, &(SlotPlan){.active = {0, 1}}, self->bits,
                                   probe->noise_power, probe->noise);
    ds_demap(&self->mapper, self->symbols, self->format.symbols, self->ratios);
    round_ratios(self->ratios, coder->sent_bits, TRANSFER_UNIT / noise, self->soft);
    int16_t *exchange = self->soft + coder->sent_bits;
    // The other decoder overstates its values about as this one does, which the early passes find.
    float unit = TRANSFER_UNIT;
    for (int pass = 0; pass < TRANSFER_PASSES; pass++) {
        information_draw(self->bits, coder->frame_bits, probe->prior, probe->noise, self->ratios);
        memset(self->ratios + coder->frame_bits, 0, TURBO_TAIL * sizeof *self->ratios);
        round_ratios(self->ratios, coder->frame_bits + TURBO_TAIL, unit, exchange);
        turbo_run_decoder(coder->turbo, probe->decoder, self->soft, exchange);
        for (size_t i = 0; i < coder->frame_bits; i++) {
            self->ratios[i] = exchange[i];
        }
        const double scale = information_true_scale(self->bits, self->ratios, coder->frame_bits);
        unit = (float)CLAMP(1.0 / scale, 0.5 * TRANSFER_UNIT, 3.0 * TRANSFER_UNIT);
    }
    return information_measure(self->bits, self->ratios, coder->frame_bits);
}

const Waveform dscdma_waveform = {
    .name = "dscdma",
    .keys = (const KeySpec *const[]){ds_coder_keys, ds_mapper_keys, ds_format_keys, ds_rake_keys,
                                     ds_estimator_keys, feedback_keys, NULL},
    .create = create,
    .power = power,
    .modulate = modulate,
    .measure = measure,
    .demodulate = demodulate,
    .shortcut = shortcut,
    .decode = decode,
    .count_raw_errors = count_raw_errors,
    .view = fill_view,
    .transfer = transfer,
};
