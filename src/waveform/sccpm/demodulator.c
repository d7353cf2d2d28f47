// Takes the first estimate g of the carrier out of a slot r, and applies Rimoldi's tilt:
//   y[n] = r[n]·conj(g[n])·exp(j·2π·tilt·n)
// g is the pilots' line or, where midambles or the equaliser have already set the phase, 1.
#include "waveform/sccpm/demodulator.h"

#include <string.h>

#include "dsp/samples.h"
#include "waveform/sccpm/decider.h"
#include "waveform/sccpm/format.h"
#include "waveform/sccpm/soft_frame.h"

enum {
    TRUE_GAIN_SYMBOLS = 32 // over which a known gain is taken to stand still
};

typedef struct CpmDemodulator {
    const CpmFormat *format;
    Equaliser *equaliser;
    cf32 points[VIEW_POINTS]; // the last slot at its symbol boundaries
    size_t point_count;
} CpmDemodulator;

static void *create(Arena *arena, const void *format, Error *error) {
    CpmDemodulator *self = ARENA_NEW(arena, CpmDemodulator, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->format = format;
    self->equaliser = cpm_equaliser_create(arena, format, error);
    return self->equaliser ? self : NULL;
}

static void measure(void *state, const Slot *slot, SlotReport *report) {
    const CpmDemodulator *self = state;
    const CpmPilots *pilots = self->format->pilots;
    *report = pilots ? cpm_pilots_measure(pilots, slot) : (SlotReport){0};
    equaliser_measure(self->equaliser, slot, report);
}

static void remove_true_gains(const CpmLayout *layout, const ChannelTruth *truth, cf32 *samples) {
    const size_t total = cpm_slot_samples(layout);
    const size_t step = TRUE_GAIN_SYMBOLS * layout->modulation.samples;
    for (size_t first = 0; first < total; first += step) {
        const size_t end = MIN(first + step, total);
        const cf32 weight = conjf(truth_path(truth, 0, 0, 0.5 * (double)(first + end)).gain);
        if (weight == 1.0f) {
            continue;
        }
        for (size_t n = first; n < end; n++) {
            samples[n] *= weight;
        }
    }
}

static void demodulate(void *state, const Slot *received, SoftFrame *const *soft) {
    CpmDemodulator *self = state;
    const CpmLayout *layout = &self->format->layout;
    const CpmPilots *pilots = self->format->pilots;
    CpmSoftFrame *frame = (CpmSoftFrame *)soft[0];
    Slot slot = *received;
    const bool equalised = equaliser_run(self->equaliser, &slot);
    const bool known = slot.truth && slot.truth->gains_known;
    const PhaseLine line = pilots && !known ? cpm_pilots_fit(pilots, slot.samples) : (PhaseLine){0};
    const Mixing mixing = {
        .gain = 1.0f, .phase = -line.start, .frequency = layout->modulation.tilt - line.slope};
    samples_mix(slot.samples, frame->samples, cpm_slot_samples(layout), &mixing);
    if (known && !equalised) {
        remove_true_gains(layout, slot.truth, frame->samples);
    }
    frame->noise_power = slot.noise_power;
    frame->phase_known = known;
    frame->frequency = line.slope;
    self->point_count = MIN(VIEW_POINTS, layout->slot_symbols);
    for (size_t i = 0; i < self->point_count; i++) {
        self->points[i] = frame->samples[i * layout->modulation.samples];
    }
}

static void fill_view(void *state, WaveformView *view) {
    const CpmDemodulator *self = state;
    memcpy(view->points, self->points, self->point_count * sizeof *self->points);
    view->point_count = self->point_count;
    equaliser_view(self->equaliser, &view->plots[2]);
}

const DemodulatorOperations cpm_demodulator_operations = {
    .create = create,
    .measure = measure,
    .demodulate = demodulate,
    .view = fill_view,
};
