// MMSE equalisation, equation (11), the nearest point of the alphabet for each user, and spreading
// again, equation (1).
#include "waveform/mccdma/slicer.h"

#define QAM16_BOUNDARY 0.63245553f // 2/√10

static void hadamard(cf32 *values, unsigned length) {
    for (unsigned span = 1; span < length; span *= 2) {
        for (unsigned first = 0; first < length; first += 2 * span) {
            for (unsigned i = first; i < first + span; i++) {
                const cf32 difference = values[i] - values[i + span];
                values[i] += values[i + span];
                values[i + span] = difference;
            }
        }
    }
}

// `symbol` is `gain` times too large.
static cf32 nearest_point(const McFormat *format, cf32 symbol, float gain) {
    const float boundary = QAM16_BOUNDARY * gain;
    const unsigned label = (crealf(symbol) < 0.0f ? 1u : 0u) | (cimagf(symbol) < 0.0f ? 2u : 0u) |
                           (fabsf(crealf(symbol)) < boundary ? 4u : 0u) |
                           (fabsf(cimagf(symbol)) < boundary ? 8u : 0u);
    return format->points[label & ((1u << format->symbol_bits) - 1)];
}

void mc_slice(const McFormat *format, UserRange active, float noise, const cf32 *heard,
              const cf32 *channel, cf32 *decided) {
    const unsigned length = format->length;
    const float weight = mc_amplitude(format, active.count) / sqrtf((float)length);
    for (size_t first = 0; first < MC_SUBCARRIERS; first += length) {
        const UserRange codes =
            mc_codes(format, (unsigned)(first / mc_group_chips(format)), active);
        const float chip_noise = noise / (weight * weight * (float)MAX(codes.count, 1u));
        cf32 *block = decided + first;
        float gain = 0.0f;
        for (unsigned l = 0; l < length; l++) {
            const float power = power_of(channel[first + l]);
            const float inverse = 1.0f / (power + chip_noise);
            block[l] = heard[first + l] * conjf(channel[first + l]) * inverse;
            gain += power * inverse;
        }
        hadamard(block, length);
        for (unsigned code = 0; code < length; code++) {
            const cf32 turn = format->rotations[code];
            const cf32 point = nearest_point(format, block[code] * conjf(turn), weight * gain);
            block[code] = users_include(codes, code) ? weight * turn * point : 0.0f;
        }
        hadamard(block, length);
    }
}
