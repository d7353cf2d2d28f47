// The receiver up to the LLRs: channel estimate Ĥ, FFT, matched filter Ĥ*·r and multi-user
// detection. Only the measure of the channel's motion passes from slot to slot.
#include "base/text.h"
#include "waveform/mccdma/code.h"
#include "waveform/mccdma/display.h"
#include "waveform/mccdma/drift.h"
#include "waveform/mccdma/erasures.h"
#include "waveform/mccdma/mccdma.h"
#include "waveform/mccdma/soft_frame.h"
#include "waveform/mccdma/tracker.h"

typedef struct McDemodulator {
    McOfdmBuffers buffers;
    McChip chips[MC_SUBCARRIERS];
    const McFormat *format;
    McEstimator *estimator;
    McTracker *tracker;
    // Of the last slot.
    bool tracked;
    double doppler; // cycles a sample
    SlotPlan plan;
    McPilotEstimate measured;
    McResponse response;
    McErasures erasures;
} McDemodulator;

static void *create(Arena *arena, const void *format, Error *error) {
    McDemodulator *self = ARENA_NEW(arena, McDemodulator, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->format = format;
    self->estimator = mc_estimator_create(arena, format, error);
    self->tracker = mc_tracker_create(arena, format, error);
    return arena_ok(arena, error) ? self : NULL;
}

static McChip *group_chips(McDemodulator *self, unsigned group) {
    return self->chips + group * mc_group_chips(self->format);
}

static void measure(void *instance, const Slot *slot, SlotReport *report) {
    McDemodulator *self = instance;
    McPilotEstimate *measured = &self->measured;
    mc_pilot_estimator_run(self->format->pilot_estimator, slot->samples, measured);
    *report = (SlotReport){.present = measured->present};
    if (measured->present) {
        report->snr = measured->signal / measured->noise * MC_SUBCARRIERS / MC_FFT_SIZE;
        report->doppler = self->doppler;
        report->delay_spread = measured->delay_spread;
        mc_measure_drift(self->format, slot->samples, measured, report);
    }
    measured->frequency = report->frequency.value;
}

// The paper's setting: the guard covers delays from 0 on, the noise is known, and the robust
// filters are designed for the channel's mean power rather than this slot's.
static void use_truth(McDemodulator *self, const Slot *slot) {
    McPilotEstimate *measured = &self->measured;
    const bool known = slot->truth->gains_known;
    if (!known && self->format->wiener.matched) {
        measure(self, slot, &(SlotReport){0});
    } else {
        measured->frequency = 0.0;
        measured->offset = measured->reach = (int)self->format->guard / 2;
        measured->signal = MC_CHIP_GAIN * MC_CHIP_GAIN;
        mc_pilot_estimator_read(self->format->pilot_estimator, slot->samples, measured);
    }
    measured->noise = MC_FFT_SIZE * fmaxf(slot->noise_power, 1e-6f);
    if (known) {
        mc_response_from_truth(&self->response, self->format, slot->truth, slot->plan.wanted.first,
                               measured->offset);
    }
}

// The tracker costs several times what the rest does, so it runs only where the pilots ask for it.
static void estimate_channel(McDemodulator *self, const Slot *slot) {
    if (slot->truth && !slot->continues) { // each burst is then a channel of its own
        mc_estimator_forget(self->estimator);
        mc_tracker_forget(self->tracker);
    }
    const McMotion motion = mc_estimator_run(self->estimator, &self->measured, &self->response);
    self->tracked = motion.outruns_pilots;
    self->doppler = motion.doppler / (double)(MC_PILOT_SPACING * self->format->symbol_samples);
    if (self->tracked) {
        const McHeardChips heard = {self->chips, self->buffers.subcarrier_of_chip,
                                    slot->plan.active};
        mc_tracker_run(self->tracker, &self->measured, &heard, &self->response);
        self->doppler = mc_tracker_doppler(self->tracker);
    }
}

// LLRs are scaled by the mean magnitude that they would have without fading.
static McDetection plan_detection(const McDemodulator *self, unsigned group) {
    const McFormat *format = self->format;
    const float amplitude = mc_amplitude(format, self->plan.active.count);
    const float snr =
        amplitude * amplitude * mc_response_power(&self->response) / self->measured.noise;
    const float mean_llr =
        snr * (format->symbol_bits == 4 ? 0.5f : 4.0f / (float)format->symbol_bits);
    return (McDetection){
        .format = format,
        .kind = format->detector,
        .codes = mc_codes(format, group, self->plan.active),
        .amplitude = amplitude,
        .noise = self->measured.noise,
        .llr_scale = mc_code_llr_mean(&format->code) / (mean_llr + 0.5f),
    };
}

static void demodulate_group(McDemodulator *self, unsigned group, SoftFrame *const *soft) {
    const McFormat *format = self->format;
    const UserRange wanted = mc_codes(format, group, self->plan.wanted);
    if (wanted.count == 0) {
        return;
    }
    McDetection detection = plan_detection(self, group);
    McSoftFrame *frames[MC_MAX_LENGTH] = {0};
    for (unsigned code = wanted.first; users_include(wanted, code); code++) {
        frames[code] = (McSoftFrame *)soft[mc_user(format, group, code) - self->plan.wanted.first];
        mc_soft_frame_start(frames[code], &detection, code);
        detection.llrs[code] = frames[code]->llrs;
    }
    // A few blocks at a time, while their chips are in the nearest cache.
    for (size_t block = 0; block < format->blocks; block += MC_DETECT_BLOCKS) {
        McChip *chips = group_chips(self, group) + block * format->length;
        const uint32_t *subcarriers = self->buffers.subcarrier_of_chip + (chips - self->chips);
        mc_response_match(&self->response, subcarriers, MC_DETECT_BLOCKS * format->length, chips);
        mc_erasures_weigh(&self->erasures, subcarriers, MC_DETECT_BLOCKS * format->length, chips);
        mc_detect(&detection, chips, block);
    }
    if (format->iterative) {
        mc_soft_frames_keep_chips(format, frames + wanted.first, wanted.count,
                                  group_chips(self, group));
    }
}

static void demodulate(void *instance, const Slot *slot, SoftFrame *const *soft) {
    McDemodulator *self = instance;
    self->plan = slot->plan;
    mc_erasures_read(&self->erasures, self->format, slot, &self->measured);
    mc_erasures_mend_pilots(&self->erasures, &self->measured.pilots);
    if (slot->truth) {
        use_truth(self, slot);
    }
    mc_ofdm_interleave(&self->buffers, slot->plan.sequence);
    mc_ofdm_demodulate(self->format->ofdm, &self->buffers, slot->samples, self->measured.offset,
                       self->chips);
    if (!slot->truth || !slot->truth->gains_known) {
        estimate_channel(self, slot);
    }
    for (unsigned group = 0; group < self->format->groups; group++) {
        demodulate_group(self, group, soft);
    }
}

static void fill_view(void *instance, WaveformView *view) {
    McDemodulator *self = instance;
    if (self->plan.wanted.count == 0) {
        return;
    }
    const unsigned group = self->plan.wanted.first % self->format->groups;
    const McDetection detection = plan_detection(self, group);
    mc_display_channel(&self->measured, &self->response, view);
    if (self->tracked) {
        text_append(view->remark, sizeof view->remark, ", tracked by decisions");
    }
    mc_display_symbols(&detection, group_chips(self, group),
                       self->plan.wanted.first / self->format->groups, view);
}

const DemodulatorOperations mc_demodulator_operations = {
    .create = create,
    .measure = measure,
    .demodulate = demodulate,
    .view = fill_view,
};
