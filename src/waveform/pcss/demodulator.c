// Coherent demodulation of the chips: matched filter, descrambler, and then Re(conj(g)·y) for each
// chip y and the carrier's gain g. The correlator bank belongs to the decoder's detector.
#include "waveform/pcss/demodulator.h"

#include "dsp/pulse.h"
#include "dsp/samples.h"
#include "waveform/pcss/decider.h"
#include "waveform/pcss/display.h"
#include "waveform/pcss/format.h"
#include "waveform/pcss/soft_frame.h"

typedef struct PcDemodulator {
    const PcFormat *format;
    Equaliser *equaliser;
    Pulse *pulse;
    cf32 *received; // the last slot's chips, descrambled
    PcCarrier carrier;
    bool has_slot;
} PcDemodulator;

static void *create(Arena *arena, const void *shared, Error *error) {
    const PcFormat *format = shared;
    PcDemodulator *self = ARENA_NEW(arena, PcDemodulator, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->format = format;
    self->pulse = pulse_create(arena, format->roll_off, error);
    self->received = ARENA_NEW(arena, cf32, round_up(format->chips, PC_BLOCK_CHIPS));
    self->equaliser = pc_equaliser_create(arena, format, error);
    const bool made = self->equaliser && pc_carrier_init(&self->carrier, arena, format->chips,
                                                         format->phase_window, error);
    return made ? self : NULL;
}

static void measure(void *state, const Slot *slot, SlotReport *report) {
    const PcDemodulator *self = state;
    equaliser_measure(self->equaliser, slot, report);
}

static void demodulate(void *state, const Slot *received, SoftFrame *const *soft) {
    PcDemodulator *self = state;
    const PcFormat *format = self->format;
    PcSoftFrame *frame = (PcSoftFrame *)soft[0];
    Slot slot = *received;
    const bool equalised = equaliser_run(self->equaliser, &slot);
    pulse_match(self->pulse, slot.samples + PULSE_DELAY, format->chips, self->received);
    samples_multiply(self->received, format->descrambler, self->received, format->chips);
    if (equalised) {
        pc_carrier_clear(&self->carrier);
    } else if (slot.truth && slot.truth->gains_known) {
        pc_carrier_from_truth(&self->carrier, slot.truth);
    } else {
        pc_carrier_estimate(&self->carrier, self->received);
    }
    pc_carrier_remove(&self->carrier, self->received, frame->chips);
    pc_soft_frame_set_noise(frame, pc_chip_variance(format, slot.noise_power));
    self->has_slot = true;
}

static void fill_view(void *state, WaveformView *view) {
    const PcDemodulator *self = state;
    if (self->has_slot) {
        pc_display_bank(&self->format->alphabet, self->received, self->format->symbols, view);
        pc_display_carrier(&self->carrier, view);
        equaliser_view(self->equaliser, &view->plots[1]);
    }
}

const DemodulatorOperations pc_demodulator_operations = {
    .create = create,
    .measure = measure,
    .demodulate = demodulate,
    .view = fill_view,
};
