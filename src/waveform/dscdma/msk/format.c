#include "waveform/dscdma/msk/format.h"

#include <string.h>

#include "dsp/random.h"

enum {
    LEAST_RUNS = 4,
    SCRAMBLING_STREAM = 0x4D534B,
    FILTER_REACH = 4, // of the chip filter, beyond the lags
};

#define CARRIER_TURN 0.1 // cycles that a carrier error may turn from one group to the next
#define CLOCK_SLIP 2.0   // samples in a slot; the RAKE follows the rest

// clang-format off
const KeySpec dm_format_keys[] = {
    {.name = "spreading.chips", .type = KEY_INTEGER, .fallback = "1", .min = 1, .max = 256,
     .on_air = true, .help = "Chips that carry each code bit."},
    {.name = "pilot.spacing", .type = KEY_INTEGER, .fallback = "480", .min = 96, .max = 4064,
     .on_air = true, .help = "Most data chips between two groups of 32 pilot chips."},
    {0},
};
// clang-format on

static const void *create(Arena *arena, const Settings *settings, WaveformShape *shape,
                          Error *error) {
    DmFormat *format = ARENA_NEW(arena, DmFormat, 1);
    if (!arena_ok(arena, error) ||
        !ldpc_frames_read_keys(settings, 1, &format->code, shape, error)) {
        return NULL;
    }
    const size_t data = format->code.sent_bits * settings_unsigned(settings, "spreading.chips");
    const size_t spacing = settings_unsigned(settings, "pilot.spacing");
    const size_t runs = MAX(divide_up(data, spacing), LEAST_RUNS);
    format->groups = runs + 1;
    format->run_chips = round_up(divide_up(data, runs), 4);
    format->period_chips = DM_PILOT_CHIPS + format->run_chips;
    format->chips = runs * format->period_chips + DM_PILOT_CHIPS;
    shape->slot_samples = 2 * format->chips;
    shape->margin_samples = DM_REACH + FILTER_REACH;
    shape->samples_per_chip = 2.0;
    shape->bandwidth = 0.6;
    shape->frequency_tolerance = CARRIER_TURN / (2.0 * (double)format->period_chips);
    shape->clock_tolerance = CLOCK_SLIP / (double)shape->slot_samples;
    return format;
}

static SlotPower power(const void *shared, unsigned users) {
    (void)users;
    const DmFormat *format = shared;
    const double energy = DM_CHIP_ENERGY * (double)dm_data_chips(format);
    return (SlotPower){energy / (double)format->code.data_bits, 1.0};
}

const FormatOperations dm_format_operations = {
    .create = create,
    .power = power,
    .combine = ldpc_frames_combine,
};

void dm_scrambling_signs(const DmFormat *format, uint32_t sequence, int8_t *signs) {
    int8_t nibbles[16][4];
    for (unsigned i = 0; i < sizeof nibbles; i++) {
        nibbles[i / 4][i % 4] = i / 4 >> i % 4 & 1 ? -1 : 1;
    }
    Random random = {random_derive(sequence, SCRAMBLING_STREAM)};
    for (size_t first = 0; first < format->chips; first += 64) {
        const uint64_t draw = random_next(&random);
        for (size_t bit = 0; bit < 64; bit += 4) {
            memcpy(signs + first + bit, nibbles[draw >> bit & 15], sizeof *nibbles);
        }
    }
    signs[0] = 1; // a slot starts at phase 0
}

void dm_fill_soft_frame(const DmFormat *format, const float *llrs, int16_t *whole,
                        unsigned redundancy, SoftFrame *soft) {
    const float limit = QC_LLR_LIMIT;
    for (size_t bit = 0; bit < format->code.sent_bits; bit++) {
        const float llr = QC_LLR_ONE * llrs[bit];
        const float limited = CLAMP(llr, -limit, limit);
        whole[bit] = (int16_t)((int)(limited + limit + 0.5f) - QC_LLR_LIMIT);
    }
    ldpc_frames_fill(&format->code, whole, redundancy, soft);
}
