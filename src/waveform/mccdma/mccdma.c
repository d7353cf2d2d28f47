#include "waveform/mccdma/mccdma.h"

#include "waveform/mccdma/coder.h"
#include "waveform/mccdma/display.h"
#include "waveform/mccdma/drift.h"
#include "waveform/mccdma/feedback.h"
#include "waveform/mccdma/spread_kernel.h"

enum {
    BATCH_SLOTS = 4
};

#define CREST 3.2 // one sample in 28000 is larger

typedef struct Mccdma {
    McFormat format;
    McDetectorKind detector;
    McCoder *coder;
    McOfdm *ofdm;
    McSounder *sounder;
    McEstimator *estimator;
    McFeedback *feedback; // NULL unless the receiver iterates
    McChip *chips;
    int16_t *soft; // sent_bits for each frame of the batch
    // Of the last slot.
    SlotPlan plan;
    McSounding sounding;
    McResponse response;
} Mccdma;

// clang-format off
static const KeySpec detector_keys[] = {
    {.name = "detector.type", .type = KEY_CHOICE, .fallback = "mlsse",
     .choices = "mmse|mlsse|mlsse-exact",
     .help = "mlsse keeps the largest term of each sum; mlsse-exact adds them all."},
    {0},
};
// clang-format on

static bool check_load(const Mccdma *self, const Settings *settings, Error *error) {
    const McFormat *format = &self->format;
    const unsigned users =
        MIN(settings_unsigned(settings, "users.active"), format->length * format->groups);
    const unsigned sharing = mc_codes(format, 0, (UserRange){0, users}).count;
    if (self->detector == MC_MMSE || sharing * format->symbol_bits <= MC_MAX_HYPOTHESIS_BITS) {
        return true;
    }
    return settings_refuse(
        settings, "detector.type", error,
        "%u users of %s in a group make 2^%u hypotheses, and MLSSE covers 65536; "
        "set detector.type=mmse, or users.active to %u or fewer",
        sharing, settings_text(settings, "modulation.alphabet"), sharing * format->symbol_bits,
        MC_MAX_HYPOTHESIS_BITS / format->symbol_bits * format->groups);
}

static void *create(Arena *arena, const Settings *settings, WaveformShape *shape, Error *error) {
    Mccdma *self = ARENA_NEW(arena, Mccdma, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->format = mc_format_read(settings);
    self->detector = (McDetectorKind)settings_choice(settings, "detector.type");
    if (!check_load(self, settings, error)) {
        return NULL;
    }
    const McFormat *format = &self->format;
    const unsigned max_users = format->length * format->groups;
    self->coder = mc_coder_create(arena, settings, format->sent_bits, error);
    self->ofdm = mc_ofdm_create(arena, format, error);
    self->sounder = mc_sounder_create(arena, format, self->ofdm, error);
    self->estimator = mc_estimator_create(arena, settings, format, error);
    self->chips = ARENA_NEW(arena, McChip, MC_SUBCARRIERS);
    self->soft = ARENA_NEW(arena, int16_t, BATCH_SLOTS * max_users * format->sent_bits);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    if (settings_unsigned(settings, "decoder.iterations") > 1 && self->detector != MC_MMSE &&
        mc_coder_frame_bits(self->coder) < format->sent_bits) {
        self->feedback =
            mc_feedback_create(arena, format, self->coder, BATCH_SLOTS * max_users, error);
        if (!self->feedback) {
            return NULL;
        }
    }
    *shape = (WaveformShape){
        .frame_bits = mc_coder_frame_bits(self->coder),
        .slot_samples = MC_SLOT_SYMBOLS * format->symbol_samples,
        .margin_samples = MC_REACH,
        .batch_frames = BATCH_SLOTS * max_users,
        .max_users = max_users,
        .iterative = self->feedback != NULL,
        .samples_per_chip = 1.0,
        .bandwidth = (double)MC_SUBCARRIERS / MC_FFT_SIZE,
        // The estimator follows a carrier error, but this one leaks -35 dB into other subcarriers.
        // This clock error turns the band's edge by a fifth of the expected Doppler shift.
        .frequency_tolerance = 1e-5,
        .clock_tolerance = 5e-6,
    };
    return self;
}

// As in the paper, Eb leaves out the pilots and the guard.
static SlotPower power(const void *instance, unsigned users) {
    const Mccdma *self = instance;
    const double energy = (double)MC_DATA_SYMBOLS * MC_FFT_SIZE / users;
    return (SlotPower){energy / (double)mc_coder_frame_bits(self->coder), CREST};
}

static McChip *group_chips(const Mccdma *self, unsigned group) {
    return self->chips + group * self->format.blocks * self->format.length;
}

static void modulate(void *instance, const SlotPlan *plan, const uint8_t *const *frames,
                     cf32 *out) {
    Mccdma *self = instance;
    const McFormat *format = &self->format;
    for (unsigned group = 0; group < format->groups; group++) {
        const UserRange codes = mc_codes(format, group, plan->active);
        const uint8_t *by_code[MC_MAX_LENGTH] = {0};
        float amplitudes[MC_MAX_LENGTH] = {0};
        for (unsigned code = codes.first; users_include(codes, code); code++) {
            by_code[code] = frames[mc_user(format, group, code) - plan->active.first];
            amplitudes[code] = mc_amplitude(format, plan->active.count);
        }
        const uint32_t *sent = mc_coder_encode(self->coder, by_code);
        SIMD_SELECT(mc_spread)(format, sent, amplitudes, group_chips(self, group));
    }
    mc_ofdm_interleave(self->ofdm, plan->sequence);
    mc_ofdm_modulate(self->ofdm, self->chips, out);
}

static void measure(void *instance, const Slot *slot, SlotReport *report) {
    Mccdma *self = instance;
    McSounding *sounding = &self->sounding;
    mc_sounder_listen(self->sounder, slot->samples, sounding);
    *report = (SlotReport){.present = sounding->present};
    if (sounding->present) {
        report->snr = sounding->signal / sounding->noise * MC_SUBCARRIERS / MC_FFT_SIZE;
        mc_measure_drift(&self->format, slot->samples, sounding, report);
    }
    sounding->frequency = report->frequency.value;
}

// The paper's setting: the guard covers delays from 0 on, the noise is known, and the robust
// filters are designed for the channel's mean power rather than this slot's.
static void use_truth(Mccdma *self, const Slot *slot) {
    McSounding *sounding = &self->sounding;
    const bool known = slot->truth->gains_known;
    if (!known && mc_estimator_is_matched(self->estimator)) {
        measure(self, slot, &(SlotReport){0});
    } else {
        sounding->frequency = 0.0;
        sounding->offset = (int)self->format.guard / 2;
        sounding->signal = MC_CHIP_GAIN * MC_CHIP_GAIN;
        mc_sounder_read(self->sounder, slot->samples, sounding);
    }
    sounding->noise = MC_FFT_SIZE * fmaxf(slot->noise_power, 1e-6f);
    if (known) {
        mc_response_from_truth(&self->response, &self->format, slot->truth, slot->plan.wanted.first,
                               sounding->offset);
    } else {
        mc_estimator_run(self->estimator, sounding, &self->response);
    }
}

// Soft values are scaled by the mean magnitude that their ratios would have without fading.
static McDetection plan_detection(const Mccdma *self, unsigned group) {
    const McFormat *format = &self->format;
    const float amplitude = mc_amplitude(format, self->plan.active.count);
    const float snr =
        amplitude * amplitude * mc_response_power(&self->response) / self->sounding.noise;
    const float mean_ratio =
        snr * (format->symbol_bits == 4 ? 0.5f : 4.0f / (float)format->symbol_bits);
    return (McDetection){
        .format = format,
        .kind = self->detector,
        .codes = mc_codes(format, group, self->plan.active),
        .amplitude = amplitude,
        .noise = self->sounding.noise,
        .soft_scale = mc_coder_soft_mean(self->coder) / (mean_ratio + 0.5f),
    };
}

static void demodulate_group(Mccdma *self, unsigned group, const uint32_t *subcarriers,
                             size_t first_frame) {
    const McFormat *format = &self->format;
    const UserRange wanted = mc_codes(format, group, self->plan.wanted);
    if (wanted.count == 0) {
        return;
    }
    McDetection detection = plan_detection(self, group);
    size_t frames[MC_MAX_LENGTH] = {0};
    for (unsigned code = wanted.first; users_include(wanted, code); code++) {
        frames[code] = first_frame + mc_user(format, group, code) - self->plan.wanted.first;
        detection.soft[code] = self->soft + frames[code] * format->sent_bits;
    }
    // A few blocks at a time, while their chips are in the nearest cache.
    for (size_t block = 0; block < format->blocks; block += MC_DETECT_BLOCKS) {
        McChip *chips = group_chips(self, group) + block * format->length;
        mc_response_match(&self->response, subcarriers + (chips - self->chips),
                          MC_DETECT_BLOCKS * format->length, chips);
        if (!self->feedback) {
            mc_detect(&detection, chips, block);
        }
    }
    if (self->feedback) {
        mc_feedback_keep(self->feedback, &detection, group_chips(self, group), frames);
    }
}

static void demodulate(void *instance, const Slot *slot, size_t first_frame) {
    Mccdma *self = instance;
    self->plan = slot->plan;
    if (slot->truth) {
        use_truth(self, slot);
    } else {
        mc_estimator_run(self->estimator, &self->sounding, &self->response);
    }
    if (self->feedback && first_frame == 0) {
        mc_feedback_clear(self->feedback);
    }
    const uint32_t *subcarriers = mc_ofdm_interleave(self->ofdm, slot->plan.sequence);
    mc_ofdm_demodulate(self->ofdm, slot->samples, self->sounding.offset, self->chips);
    for (unsigned group = 0; group < self->format.groups; group++) {
        demodulate_group(self, group, subcarriers, first_frame);
    }
}

static void decode(void *instance, const DecodePass *pass) {
    Mccdma *self = instance;
    if (self->feedback) {
        mc_feedback_decode(self->feedback, pass);
    } else {
        mc_coder_decode(self->coder, self->soft, pass->frames, pass->settled, pass->bits);
    }
}

static BitCount count_raw_errors(void *instance, size_t frame, const uint8_t *sent) {
    Mccdma *self = instance;
    const size_t count = self->format.sent_bits;
    return (BitCount){count, mc_coder_raw_errors(self->coder, self->soft + frame * count, sent)};
}

static void fill_view(void *instance, WaveformView *view) {
    const Mccdma *self = instance;
    if (self->plan.wanted.count == 0) {
        return;
    }
    const unsigned group = self->plan.wanted.first % self->format.groups;
    const McDetection detection = plan_detection(self, group);
    mc_display_channel(&self->sounding, &self->response, view);
    mc_display_symbols(&detection, group_chips(self, group),
                       self->plan.wanted.first / self->format.groups, view);
}

const Waveform mccdma_waveform = {
    .name = "mccdma",
    .keys = (const KeySpec *const[]){mc_format_keys, mc_coder_keys, detector_keys,
                                     mc_estimator_keys, NULL},
    .create = create,
    .power = power,
    .modulate = modulate,
    .measure = measure,
    .demodulate = demodulate,
    .decode = decode,
    .count_raw_errors = count_raw_errors,
    .view = fill_view,
};
