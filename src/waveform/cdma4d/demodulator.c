// The correlation receiver of the paper's equation (2), as a RAKE with MRC. For a path of gain g,
// z = Σ conj(g)·(r ⋆ cr) gives LLR(d1) = 4·Re(z)/N0 and LLR(d3) = -4·Im(z)/N0; ci gives d2 and d4.
#include <stdio.h>
#include <string.h>

#include "waveform/cdma4d/display.h"
#include "waveform/cdma4d/parts.h"
#include "waveform/cdma4d/phase_fit.h"
#include "waveform/cdma4d/soft_frame.h"

enum {
    MAX_TRUE_PATHS = 16
};

typedef struct Demodulator {
    const C4Format *format;
    C4Estimator *estimator;
    cf32 *sums; // z with cr and with ci, for each data symbol, on the scale of LLRs
    // Of the last slot, for the view.
    SlotPlan last_plan;
    float *last_word;
} Demodulator;

static void *create(Arena *arena, const void *shared, Error *error) {
    const C4Format *format = shared;
    Demodulator *self = ARENA_NEW(arena, Demodulator, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (Demodulator){
        .format = format,
        .estimator = c4_estimator_create(arena, format, error),
        .sums = ARENA_NEW(arena, cf32, 2 * format->data_symbols),
        .last_word = ARENA_NEW(arena, float, format->code->code_bits),
    };
    return arena_ok(arena, error) ? self : NULL;
}

static void measure(void *instance, const Slot *slot, SlotReport *report) {
    Demodulator *self = instance;
    c4_estimator_run(self->estimator, slot);
    c4_estimator_report(self->estimator, slot->plan.active, report);
}

static size_t true_paths(const Demodulator *self, const Slot *slot, unsigned user, size_t place,
                         Path *paths) {
    const double middle = ((double)place + 0.5) * (double)self->format->symbol_samples;
    size_t count = 0;
    for (size_t i = 0; i < MIN(slot->truth->path_count, MAX_TRUE_PATHS); i++) {
        paths[count] = truth_path(slot->truth, user, i, middle);
        paths[count].gain *= c4_user_amplitude(&slot->plan);
        count += paths[count].delay < (double)(C4_MARGIN_CHIPS * self->format->samples_per_chip);
    }
    return count;
}

// MRC: each path's correlations, weighted by its conjugate gain.
static void combine_paths(Demodulator *self, const Slot *slot, unsigned user, bool gains_known) {
    const C4Format *format = self->format;
    const float scale =
        4.0f / fmaxf(gains_known ? slot->noise_power : self->estimator->noise_power, 1e-6f);
    for (size_t symbol = 0; symbol < format->data_symbols; symbol++) {
        const size_t place = format->data_places[symbol];
        Path paths[MAX_TRUE_PATHS];
        const size_t count = gains_known ? true_paths(self, slot, user, place, paths)
                                         : c4_estimator_paths(self->estimator, user, place, paths);
        C4Correlation sum = {0};
        for (size_t i = 0; i < count; i++) {
            const cf32 *start = slot->samples + place * format->symbol_samples;
            const C4Correlation finger = c4_correlate(format, user, start + lrint(paths[i].delay));
            sum.with_real += conjf(paths[i].gain) * finger.with_real;
            sum.with_imaginary += conjf(paths[i].gain) * finger.with_imaginary;
        }
        self->sums[2 * symbol] = scale * sum.with_real;
        self->sums[2 * symbol + 1] = scale * sum.with_imaginary;
    }
}

static void store_llrs(const Demodulator *self, SoftFrame *frame) {
    const C4Format *format = self->format;
    for (size_t word = 0; word < format->words; word++) {
        float *llrs = c4_soft_word(format, frame, word);
        for (size_t s = 0; s < format->word_symbols; s++) {
            const cf32 *z = self->sums + 2 * (s * format->words + word);
            const float d[C4_DIMENSIONS] = {crealf(z[0]), crealf(z[1]), -cimagf(z[0]),
                                            -cimagf(z[1])};
            for (size_t k = 0, bit = s; k < C4_DIMENSIONS && bit < format->code->code_bits;
                 k++, bit += format->word_symbols) {
                llrs[bit] = d[k];
            }
        }
    }
}

static void demodulate(void *instance, const Slot *slot, SoftFrame *const *soft) {
    Demodulator *self = instance;
    const bool gains_known = slot->truth && slot->truth->gains_known;
    if (slot->truth && !gains_known) {
        c4_estimator_run(self->estimator, slot);
    }
    if (!gains_known) {
        c4_estimator_settle(self->estimator, slot);
    }
    for (unsigned i = 0; i < slot->plan.wanted.count; i++) {
        const unsigned user = slot->plan.wanted.first + i;
        combine_paths(self, slot, user, gains_known);
        if (!gains_known) {
            const float pilot_snr = 0.5f * self->estimator->users[user].power /
                                    c4_estimator_mean_noise(self->estimator);
            c4_fit_phase(self->format, fmaxf(pilot_snr, 0.0f), self->sums);
        }
        store_llrs(self, soft[i]);
    }
    self->last_plan = slot->plan;
    if (slot->plan.wanted.count > 0) {
        memcpy(self->last_word, soft[0], self->format->code->code_bits * sizeof *self->last_word);
    }
}

static void fill_view(void *instance, WaveformView *view) {
    const Demodulator *self = instance;
    if (self->last_plan.wanted.count == 0) {
        return;
    }
    const size_t fingers = self->estimator->users[self->last_plan.wanted.first].fingers;
    c4_display_paths(self->estimator, &self->last_plan, view);
    c4_display_llrs(self->last_word, self->format->code->code_bits, view);
    snprintf(view->remark, sizeof view->remark, "%zu finger%s", fingers, fingers == 1 ? "" : "s");
}

const DemodulatorOperations c4_demodulator_operations = {
    .create = create,
    .measure = measure,
    .demodulate = demodulate,
    .view = fill_view,
};
