#include "waveform/pcss/carrier_kernel.h"

#include "dsp/pulse.h"

// clang-format off
const KeySpec pc_carrier_keys[] = {
    {.name = "phase.window", .type = KEY_INTEGER, .fallback = "1024", .min = 0, .max = 65536,
     .help = "Chips in the sliding window that follows the carrier phase between markers; 0 for "
             "none. Shorten it for noisy oscillators."},
    {0},
};
// clang-format on

bool pc_carrier_init(PcCarrier *self, Arena *arena, const Settings *settings, size_t chips,
                     Error *error) {
    const size_t stretches = divide_up(chips, PC_STRETCH_CHIPS);
    *self = (PcCarrier){
        .chips = chips,
        .stretches = stretches,
        .window = divide_up(settings_unsigned(settings, "phase.window"), PC_STRETCH_CHIPS),
        .squares = ARENA_NEW(arena, cf32, stretches),
        .gains = ARENA_NEW(arena, cf32, stretches),
    };
    return arena_ok(arena, error);
}

// The square root of the direction of `square` that lies nearer to `last`.
static cf32 nearer_root(cf32 square, cf32 last) {
    const cf32 bisector = square * conjf(last) + sqrtf(power_of(square)) * last;
    const float power = power_of(bisector);
    return isnormal(power) ? bisector * (1.0f / sqrtf(power)) : last;
}

void pc_carrier_estimate(PcCarrier *self, const cf32 *heard) {
    const size_t reach = self->window / 2;
    SIMD_SELECT(pc_square)(self, heard);
    cf32 sum = 0.0f;
    for (size_t i = 0; i < MIN(reach, self->stretches); i++) {
        sum += self->squares[i];
    }
    cf32 gain = 1.0f;
    for (size_t i = 0; i < self->stretches; i++) {
        sum += i + reach < self->stretches ? self->squares[i + reach] : 0.0f;
        gain = self->window > 0 ? nearer_root(sum, gain) : gain;
        self->gains[i] = gain;
        sum -= i >= reach ? self->squares[i - reach] : 0.0f;
    }
}

void pc_carrier_reveal(PcCarrier *self, const ChannelTruth *truth) {
    for (size_t i = 0; i < self->stretches; i++) {
        const size_t middle = PULSE_DELAY + (2 * i + 1) * PC_STRETCH_CHIPS;
        self->gains[i] = truth_path(truth, 0, 0, (double)MIN(middle, 2 * self->chips)).gain;
    }
}

void pc_carrier_remove(const PcCarrier *self, const cf32 *heard, float *chips) {
    SIMD_SELECT(pc_project)(self, heard, chips);
}
