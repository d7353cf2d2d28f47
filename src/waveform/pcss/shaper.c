#include "waveform/pcss/shaper.h"

#include "dsp/random.h"
#include "dsp/samples.h"

enum {
    SCRAMBLER_SEED = 0x5043
};

// clang-format off
const KeySpec pc_shaper_keys[] = {
    {.name = "spreading.roll_off", .type = KEY_REAL, .fallback = "0.35", .min = 0.2, .max = 0.55,
     .on_air = true, .help = "Of the root-raised-cosine chips."},
    {0},
};
// clang-format on

// The quarter turns keep neighbouring pulses from adding up to a peak, or leaking into each other.
static void fill_code(const PcShaper *self) {
    Random random = {SCRAMBLER_SEED};
    cf32 turn = 1.0f;
    for (size_t chip = 0; chip < self->chips; chip++) {
        const cf32 unit = turn * (1.0f - 2.0f * (float)random_below(&random, 2));
        self->code[chip] = unit * self->amplitude;
        self->inverse[chip] = conjf(unit) * (1.0f / self->amplitude);
        turn = make_complex(-cimagf(turn), crealf(turn));
    }
}

bool pc_shaper_init(PcShaper *self, Arena *arena, const Settings *settings, size_t chips,
                    unsigned chosen, Error *error) {
    const double roll_off = settings_real(settings, "spreading.roll_off");
    *self = (PcShaper){
        .chips = chips,
        .slot_samples = 2 * (chips + PULSE_DELAY),
        .roll_off = roll_off,
        .amplitude = sqrtf((float)(chips + PULSE_DELAY) / (float)(chips * chosen)),
        .pulse = pulse_create(arena, roll_off, error),
        .code = ARENA_NEW(arena, cf32, chips),
        .inverse = ARENA_NEW(arena, cf32, chips),
        .sent = ARENA_NEW(arena, cf32, chips),
        .heard = ARENA_NEW(arena, cf32, round_up(chips, PC_STRETCH_CHIPS)),
    };
    if (!pc_carrier_init(&self->carrier, arena, settings, chips, error)) {
        return false;
    }
    fill_code(self);
    return true;
}

void pc_shaper_send(PcShaper *self, const float *chips, cf32 *samples) {
    for (size_t chip = 0; chip < self->chips; chip++) {
        self->sent[chip] = self->code[chip] * chips[chip];
    }
    pulse_shape(self->pulse, self->sent, self->chips, samples);
}

void pc_shaper_receive(PcShaper *self, const Slot *slot, float *chips) {
    pulse_match(self->pulse, slot->samples + PULSE_DELAY, self->chips, self->heard);
    samples_multiply(self->heard, self->inverse, self->heard, self->chips);
    if (slot->truth && slot->truth->gains_known) {
        pc_carrier_reveal(&self->carrier, slot->truth);
    } else {
        pc_carrier_estimate(&self->carrier, self->heard);
    }
    pc_carrier_remove(&self->carrier, self->heard, chips);
}
