#include "waveform/mccdma/detector_kernel.h"

// Of a block's gains, over their mean squared: the interference that a user meets, over its signal.
#define FLAT_VARIANCE 0.07f

static bool has_priors(const McDetection *detection) {
    return detection->priors[detection->codes.first] != NULL;
}

// Looks at each block's first, middle and last symbol.
static bool is_flat(const McChip *chips, unsigned length) {
    bool flat = true;
    for (const McChip *block = chips; block < chips + MC_DETECT_BLOCKS * length; block += length) {
        for (size_t look = 0; look < 3; look++) {
            float sum = 0.0f;
            float squares = 0.0f;
            for (unsigned l = 0; l < length; l++) {
                const float gain = block[l].gain[look * (MC_DATA_SYMBOLS - 1) / 2];
                sum += gain;
                squares += gain * gain;
            }
            flat &= squares * (float)length <= (1.0f + FLAT_VARIANCE) * sum * sum;
        }
    }
    return flat;
}

void mc_detect(const McDetection *detection, const McChip *chips, size_t block) {
    const McFormat *format = detection->format;
    if (detection->kind == MC_MMSE ||
        detection->codes.count * format->symbol_bits > MC_MAX_HYPOTHESIS_BITS) {
        SIMD_SELECT(mc_detect_mmse)(detection, chips, block);
    } else if (detection->kind == MC_MLSSE && format->length == 4 && format->symbol_bits == 2) {
        const bool flat = !has_priors(detection) && is_flat(chips, 4);
        (flat ? SIMD_SELECT(mc_detect_flat) : SIMD_SELECT(mc_detect_quad))(detection, chips, block);
    } else {
        SIMD_SELECT(mc_detect_mlsse)(detection, chips, block);
    }
}

McSymbolEstimate mc_equalize_symbol(const McDetection *detection, const McChip *block,
                                    unsigned code, size_t symbol) {
    const McFormat *format = detection->format;
    const float weight = detection->amplitude / sqrtf((float)format->length);
    const float noise = detection->noise / (weight * weight * (float)detection->codes.count);
    cf32 sum = 0.0f;
    float gain = 0.0f;
    for (unsigned l = 0; l < format->length; l++) {
        const float inverse = 1.0f / (block[l].gain[symbol] + noise);
        const float sign = __builtin_parity(l & code) ? -1.0f : 1.0f;
        sum += make_complex(block[l].real[symbol], block[l].imaginary[symbol]) * (sign * inverse);
        gain += block[l].gain[symbol] * inverse;
    }
    return (McSymbolEstimate){sum * conjf(format->rotations[code]) / weight, gain};
}
