// A value y of precision p gives level a the likelihood exp(-p·(y - a)²). A bit's LLR is the log of
// the sum over the levels whose label has a 0 there, over the sum for a 1.
#include "waveform/mccdma/dft/detector_kernel.h"

#include "dsp/vector.h"

enum {
    MOST_BITS = 4,
    MIRRORED_LEVELS = 3, // of the other sign than the value; further ones add nothing
};

// The limiter's errors and clicks are not Gaussian, so no value is believed beyond what the code's
// checks can overturn.
#define MOST_LLR 12.0f
#define OUTLIER 6e-6f // exp(-MOST_LLR): the likelihood that every label has at least

typedef int16_t HalfVector __attribute__((vector_size(VECTOR_BYTES / 2)));

// |x|² in both lanes of each sample.
VECTOR_INLINE vf powers_of(vf samples) {
    const vf squares = samples * samples;
    return squares + vf_swap_parts(squares);
}

VECTOR_INLINE vf conjugates_of(vf samples) {
    return samples * vf_splat_complex(make_complex(1.0f, -1.0f));
}

float SIMD_KERNEL(dft_weigh)(const cf32 *response, float noise, cf32 *weights) {
    vf sum = {0};
    for (size_t k = 0; k < DFT_SYMBOLS; k += VF_SAMPLES) {
        const vf gains = vf_load(response + k);
        const vf inverse = 1.0f / (powers_of(gains) + noise);
        vf_store(weights + k, conjugates_of(gains) * inverse);
        sum += inverse;
    }
    return noise * vf_sum(sum) / (2 * DFT_SYMBOLS);
}

#define SAMPLE_NUMBER_TWICE(lane) 0.5f * (lane), 0.5f * (lane)

void SIMD_KERNEL(dft_level)(const cf32 *symbols, const DftRun *run, float *values,
                            float *precisions) {
    const vf slope = vf_splat_complex(conjf(run->slope));
    const vf numbers = {VECTOR_PAIRS(SAMPLE_NUMBER_TWICE)};
    const float noise = run->noise;
    const float distortion = run->distortion;
    vf gains = vf_splat_complex(conjf(run->gain)) + numbers * slope;
    for (size_t k = 0; k < DFT_PILOT_SPACING; k += VF_SAMPLES) {
        const vf powers = powers_of(gains) + 1e-15f;
        vf_store(values + 2 * k, vf_complex_product(vf_load(symbols + k), gains) / powers);
        vf_store(precisions + 2 * k, powers / (noise + distortion * powers));
        gains += (float)VF_SAMPLES * slope;
    }
}

VECTOR_INLINE vf with_sign_of(vf magnitude, vf sign) {
    return (vf)((vi32)magnitude ^ ((vi32)sign & INT32_MIN));
}

VECTOR_INLINE void store_llrs(int16_t *out, vf llrs) {
    const vf size = vf_min(vf_abs(llrs) + 0.5f, vf_splat(MOST_LLR * QC_LLR_ONE));
    const vi32 whole = __builtin_convertvector(with_sign_of(size, llrs), vi32);
    const HalfVector narrow = __builtin_convertvector(whole, HalfVector);
    memcpy(out, &narrow, sizeof narrow);
}

// It works on |y|, since only the first bit tells the signs apart.
VECTOR_INLINE void demap_vector(vf value, vf precision, unsigned bits, size_t count,
                                int16_t *llrs) {
    const unsigned levels = 1u << bits;
    const unsigned used = MIN(levels, levels / 2 + MIRRORED_LEVELS);
    const vf size = vf_abs(value);
    const vf exponent = precision * (float)-M_LOG2E;
    // Past the highest level, likelihoods are taken over its own, or they would all vanish.
    const vf beyond = vf_max(size - (float)(levels - 1), vf_splat(0.0f));
    vf sums[MOST_BITS][2] = {0};
#pragma GCC unroll 16
    for (unsigned level = 0; level < used; level++) {
        const vf distance = size - ((float)(levels - 1) - 2.0f * (float)level);
        const vf likelihood = vf_exp2(exponent * (distance * distance - beyond * beyond));
        const unsigned label = level ^ level >> 1;
#pragma GCC unroll 4
        for (unsigned bit = 0; bit < bits; bit++) {
            sums[bit][label >> (bits - 1 - bit) & 1] += likelihood;
        }
    }
#pragma GCC unroll 4
    for (unsigned bit = 0; bit < bits; bit++) {
        const vf llr = vf_log2((sums[bit][0] + OUTLIER) / (sums[bit][1] + OUTLIER)) *
                       (QC_LLR_ONE * (float)M_LN2);
        store_llrs(llrs + bit * count, bit == 0 ? with_sign_of(llr, value) : llr);
    }
}

VECTOR_INLINE void demap_all(const float *values, const float *precisions, size_t count,
                             unsigned bits, int16_t *llrs) {
    for (size_t done = 0; done < count; done += VF_LANES) {
        const size_t i = MIN(done, count - VF_LANES);
        const vf value = vf_load(values + i);
        const vf precision = vf_load(precisions + i);
        if (bits == 1) {
            store_llrs(llrs + i, 4.0f * QC_LLR_ONE * value * precision);
        } else {
            demap_vector(value, precision, bits, count, llrs + i);
        }
    }
}

void SIMD_KERNEL(dft_demap)(const float *values, const float *precisions, size_t count,
                            unsigned bits, int16_t *llrs) {
    switch (bits) {
    case 1:
        demap_all(values, precisions, count, 1, llrs);
        break;
    case 2:
        demap_all(values, precisions, count, 2, llrs);
        break;
    case 3:
        demap_all(values, precisions, count, 3, llrs);
        break;
    default:
        demap_all(values, precisions, count, MOST_BITS, llrs);
    }
}
