// Soundings give the response, the detector the symbols, and their pilots the gain. `measure` does
// all of that, and `demodulate` goes on to the LLRs. A slot needs no other to be decoded; those
// before it only steady the estimates of noise and the choice of bandwidths.
#include <string.h>

#include "dsp/samples.h"
#include "waveform/ldpc_frames.h"
#include "waveform/mccdma/dft/carrier_fit.h"
#include "waveform/mccdma/dft/detector_kernel.h"
#include "waveform/mccdma/dft/dft.h"
#include "waveform/mccdma/dft/display.h"

#define STRANGE_EXCESS 1.6f
#define STRANGE_SHARE 0.85f
#define MOST_FREEDOM 2000.0f // of a running mean
#define STEP_DEVIATIONS 3.0f
#define MODEL_FREEDOM 200.0f // how far the predicted noise is trusted at first

// A mean of squared Gaussian values.
typedef struct PowerMean {
    float value, freedom;
} PowerMean;

// What is carried from slot to slot of a burst.
typedef struct History {
    PowerMean noise;
    PowerMean excess; // the error on the pilot symbols, over what the noise predicts
    DftRegrets regrets;
    DftCarrierHistory carrier;
} History;

typedef struct Demodulator {
    const DftFormat *format;
    DftEstimator *estimator;
    DftDetector *detector;
    DftGainTracker *tracker;
    History before, now; // a slot may be measured many times, but counts once
    bool measured, estimated, has_view;
    DftChannel channel;
    const DftSymbols *symbols;
    const DftGains *gains;
    float *values, *precisions;
    int16_t *llrs;
} Demodulator;

static void *create(Arena *arena, const void *any_format, Error *error) {
    const DftFormat *format = any_format;
    Demodulator *self = ARENA_NEW(arena, Demodulator, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->format = format;
    self->estimator = dft_estimator_create(arena, format, error);
    self->detector = dft_detector_create(arena, format, error);
    self->tracker = dft_gain_tracker_create(arena, format, error);
    self->values = ARENA_NEW(arena, float, format->values + 2);
    self->precisions = ARENA_NEW(arena, float, format->values + 2);
    self->llrs = ARENA_NEW(arena, int16_t, format->code.sent_bits);
    return arena_ok(arena, error) ? self : NULL;
}

// It starts afresh when the new value is further off than chance allows.
static void update_mean(PowerMean *mean, PowerMean new) {
    const float allowed = STEP_DEVIATIONS * mean->value / sqrtf(new.freedom);
    const float kept = fabsf(new.value - mean->value) < allowed ? mean->freedom : 0.0f;
    mean->value = (kept * mean->value + new.freedom *new.value) / (kept + new.freedom);
    mean->freedom = fminf(kept + new.freedom, MOST_FREEDOM);
}

static float predicted_error(const Demodulator *self) {
    const DftFormat *format = self->format;
    float sum = 0.0f;
    for (size_t block = 0; block < format->blocks; block++) {
        sum += self->symbols->noise[block] +
               format->distortion * power_of(self->gains->gains[block * DFT_RUNS]);
    }
    return sum / (float)format->blocks;
}

static void analyse(Demodulator *self, const Slot *slot) {
    History *now = &self->now;
    *now = slot->continues ? self->before : (History){.excess = {1.0f, MODEL_FREEDOM}};
    self->estimated = !slot->truth || !slot->truth->gains_known;
    if (self->estimated) {
        dft_estimator_run(self->estimator, slot, &self->channel);
        update_mean(&now->noise, (PowerMean){self->channel.noise, self->channel.noise_freedom});
    }
    self->symbols = dft_detector_run(self->detector, slot, self->estimated ? &self->channel : NULL,
                                     slot->truth ? slot->noise_power : now->noise.value);
    self->gains = dft_gain_tracker_run(self->tracker, self->symbols, slot->plan.sequence,
                                       self->estimated ? &now->regrets : NULL);
    if (self->gains->heard > 0) {
        const float excess = fmaxf(self->gains->error / predicted_error(self), 0.1f);
        update_mean(&now->excess, (PowerMean){excess, (float)self->gains->heard});
    }
}

// Soundings are alike in every slot, but pilot symbols of another slot are mere noise.
static bool has_other_pilots(const Demodulator *self) {
    const DftGains *gains = self->gains;
    const cf32 energy =
        samples_correlate(gains->readings, gains->readings, self->format->blocks * DFT_RUNS);
    return gains->error > STRANGE_EXCESS * predicted_error(self) &&
           gains->error * (float)gains->heard > STRANGE_SHARE * crealf(energy);
}

static void measure(void *demodulator, const Slot *slot, SlotReport *report) {
    Demodulator *self = demodulator;
    const DftChannel *channel = &self->channel;
    analyse(self, slot);
    self->measured = true;
    *report = (SlotReport){.present = channel->present && !has_other_pilots(self),
                           .delay = channel->delay,
                           .clock = channel->clock,
                           .snr = channel->power / self->now.noise.value,
                           .delay_spread = channel->delay_spread};
    if (report->present) {
        dft_carrier_fit(self->format, self->gains, &self->now.carrier, report);
    }
}

static void level_run(Demodulator *self, DftLevelKernel *level, size_t block, size_t run) {
    const DftFormat *format = self->format;
    const size_t pilot = block * DFT_RUNS + run;
    const size_t first = pilot * DFT_PILOT_SPACING + 1;
    const size_t place = dft_run_place(format, block, run);
    const cf32 *gains = self->gains->gains + pilot;
    const cf32 change = pilot + 1 < format->blocks * DFT_RUNS ? gains[1] - gains[0] : 0.0f;
    const cf32 slope = change / DFT_PILOT_SPACING;
    const float scale = format->level_scale;
    const float excess = self->now.excess.value;
    const DftRun terms = {.gain = (gains[0] + slope) / scale,
                          .slope = slope / scale,
                          .noise = excess * self->symbols->noise[block],
                          .distortion = fmaxf(excess, 1.0f) * format->distortion * scale * scale};
    level(self->symbols->symbols + first, &terms, self->values + place, self->precisions + place);
    const bool *heard = self->symbols->heard + first;
    if (memchr(heard, false, DFT_RUN_SYMBOLS)) {
        for (size_t i = 0; i < DFT_RUN_VALUES; i++) {
            self->precisions[place + i] *= heard[i / 2] ? 1.0f : 0.0f;
        }
    }
}

static void demodulate(void *demodulator, const Slot *slot, SoftFrame *const *soft) {
    Demodulator *self = demodulator;
    const DftFormat *format = self->format;
    if (!self->measured) {
        analyse(self, slot);
    }
    self->measured = false;
    self->has_view = true;
    self->before = self->now;
    DftLevelKernel *level = SIMD_SELECT(dft_level);
    // In the order of their places, since each spills into the next.
    for (size_t run = 0; run < DFT_RUNS; run++) {
        for (size_t block = 0; block < format->blocks; block++) {
            level_run(self, level, block, run);
        }
    }
    SIMD_SELECT(dft_demap)
    (self->values, self->precisions, format->values, format->value_bits, self->llrs);
    ldpc_frames_fill(&format->code, self->llrs, slot->plan.redundancy, soft[0]);
}

static void view(void *demodulator, WaveformView *out) {
    const Demodulator *self = demodulator;
    if (self->has_view) {
        dft_display(self->format, self->estimated ? &self->channel : NULL, self->symbols,
                    self->gains, self->values, out);
    }
}

const DemodulatorOperations dft_demodulator_operations = {
    .create = create,
    .measure = measure,
    .demodulate = demodulate,
    .view = view,
};
