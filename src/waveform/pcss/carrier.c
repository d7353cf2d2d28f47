// Feed-forward carrier recovery by squaring. Descrambled chips y are real but for the carrier, so
//   phase = arg(Σ y²)/2
// over a sliding window, whatever the data. Continuity settles the half turn that this leaves open.
#include "waveform/pcss/carrier_kernel.h"

#include "dsp/pulse.h"

// clang-format off
const KeySpec pc_carrier_keys[] = {
    {.name = "phase.window", .type = KEY_INTEGER, .fallback = "1024", .min = 0, .max = 65536,
     .help = "Chips in the sliding window that follows the carrier phase between midambles; "
             "0 for none. Shorten it for noisy oscillators."},
    {0},
};
// clang-format on

bool pc_carrier_init(PcCarrier *self, Arena *arena, size_t chips, size_t window_chips,
                     Error *error) {
    const size_t blocks = divide_up(chips, PC_BLOCK_CHIPS);
    *self = (PcCarrier){
        .chips = chips,
        .blocks = blocks,
        .window = divide_up(window_chips, PC_BLOCK_CHIPS),
        .squares = ARENA_NEW(arena, cf32, blocks),
        .gains = ARENA_NEW(arena, cf32, blocks),
    };
    return arena_ok(arena, error);
}

// The square root of the direction of `square` that lies nearer to `last`.
static cf32 nearer_root(cf32 square, cf32 last) {
    const cf32 bisector = square * conjf(last) + sqrtf(power_of(square)) * last;
    const float power = power_of(bisector);
    return isnormal(power) ? bisector * (1.0f / sqrtf(power)) : last;
}

void pc_carrier_estimate(PcCarrier *self, const cf32 *received) {
    const size_t half_window = self->window / 2;
    SIMD_SELECT(pc_square)(self, received);
    cf32 sum = 0.0f;
    for (size_t i = 0; i < MIN(half_window, self->blocks); i++) {
        sum += self->squares[i];
    }
    cf32 gain = 1.0f;
    for (size_t i = 0; i < self->blocks; i++) {
        sum += i + half_window < self->blocks ? self->squares[i + half_window] : 0.0f;
        gain = self->window > 0 ? nearer_root(sum, gain) : gain;
        self->gains[i] = gain;
        sum -= i >= half_window ? self->squares[i - half_window] : 0.0f;
    }
}

void pc_carrier_clear(PcCarrier *self) {
    for (size_t i = 0; i < self->blocks; i++) {
        self->gains[i] = 1.0f;
    }
}

void pc_carrier_from_truth(PcCarrier *self, const ChannelTruth *truth) {
    for (size_t i = 0; i < self->blocks; i++) {
        const size_t middle = PULSE_DELAY + (2 * i + 1) * PC_BLOCK_CHIPS;
        self->gains[i] = truth_path(truth, 0, 0, (double)MIN(middle, 2 * self->chips)).gain;
    }
}

void pc_carrier_remove(const PcCarrier *self, const cf32 *received, float *chips) {
    SIMD_SELECT(pc_project)(self, received, chips);
}
