#include "waveform/pcss/format.h"

#include "dsp/pulse.h"
#include "dsp/random.h"
#include "fec/conv/app.h"
#include "waveform/equaliser.h"
#include "waveform/pcss/soft_frame.h"

enum {
    SCRAMBLER_SEED = 0x5043,
};

#define PULSE_CREST 1.35   // of quarter-turned chips of one size
#define MAX_CHIP_CREST 2.5 // many sequences seldom add up to more

// clang-format off
const KeySpec pc_pulse_keys[] = {
    {.name = "spreading.roll_off", .type = KEY_REAL, .fallback = "0.35", .min = 0.2, .max = 0.55,
     .on_air = true, .help = "Of the root-raised-cosine chips."},
    {0},
};
// clang-format on

// The quarter turns keep neighbouring pulses from adding up to a peak, or leaking into each other.
static bool make_scrambler(PcFormat *self, Arena *arena, Error *error) {
    self->scrambler = ARENA_NEW(arena, cf32, self->chips);
    self->descrambler = ARENA_NEW(arena, cf32, self->chips);
    if (!arena_ok(arena, error)) {
        return false;
    }
    Random random = {SCRAMBLER_SEED};
    cf32 rotation = 1.0f;
    for (size_t chip = 0; chip < self->chips; chip++) {
        const cf32 unit = rotation * (1.0f - 2.0f * (float)random_below(&random, 2));
        self->scrambler[chip] = unit * self->amplitude;
        self->descrambler[chip] = conjf(unit) * (1.0f / self->amplitude);
        rotation = make_complex(-cimagf(rotation), crealf(rotation));
    }
    return true;
}

static WaveformShape shape_of(const PcFormat *self) {
    return (WaveformShape){.frame_bits = self->code.frame_bits,
                           .code_bits = self->code.sent_bits,
                           .soft_frame_bytes = pc_soft_frame_bytes(self->chips),
                           .slot_samples = self->slot_samples,
                           .margin_samples = EQUALISER_MARGIN,
                           .batch_frames = app_lanes(),
                           .max_users = 1,
                           .iterative = self->iterative,
                           .samples_per_chip = 2.0,
                           .frequency_tolerance = INFINITY,
                           .clock_tolerance = INFINITY,
                           .bandwidth = 0.47 + 0.33 * self->roll_off}; // a fit
}

static const void *create(Arena *arena, const Settings *settings, WaveformShape *shape,
                          Error *error) {
    PcFormat *self = ARENA_NEW(arena, PcFormat, 1);
    if (!arena_ok(arena, error) || !pc_alphabet_read(&self->alphabet, arena, settings, error) ||
        !pc_code_read(&self->code, arena, settings, self->alphabet.symbol_bits, error)) {
        return NULL;
    }
    self->symbols = self->code.sent_bits / self->alphabet.symbol_bits;
    self->chips = self->symbols * self->alphabet.sequences;
    self->slot_samples = 2 * (self->chips + PULSE_DELAY);
    self->roll_off = settings_real(settings, "spreading.roll_off");
    self->amplitude =
        sqrtf((float)(self->chips + PULSE_DELAY) / (float)(self->chips * self->alphabet.chosen));
    self->equalises = equaliser_is_enabled(settings);
    self->phase_window = settings_unsigned(settings, "phase.window");
    self->app_detector = settings_choice(settings, "demodulator.type") == 0;
    self->iterative = self->app_detector && self->code.type == PC_CONVOLUTIONAL;
    *shape = shape_of(self);
    return make_scrambler(self, arena, error) ? self : NULL;
}

static SlotPower power(const void *format, unsigned users) {
    const PcFormat *self = format;
    return (SlotPower){.bit_energy =
                           (double)self->slot_samples / (double)(self->code.frame_bits * users),
                       .crest = PULSE_CREST * fmin(sqrt(self->alphabet.chosen), MAX_CHIP_CREST)};
}

static void combine(const void *format, SoftFrame *sum, const SoftFrame *other) {
    const PcFormat *self = format;
    pc_soft_frame_combine((PcSoftFrame *)sum, (const PcSoftFrame *)other, self->chips);
}

const FormatOperations pc_format_operations = {
    .create = create,
    .power = power,
    .combine = combine,
};
