#include "waveform/dscdma/spreader_kernel.h"

#include "dsp/vector.h"

#define EVEN_SAMPLE(i) 2 * (i), 2 * (i) + 1
#define ODD_SAMPLE(i) 2 * (i) + 2, 2 * (i) + 3

// Even symbols go first, so that no load waits for a store that it overlaps.
void SIMD_KERNEL(ds_spread_symbols)(const cf32 *symbols, size_t count, const cf32 *shape,
                                    size_t length, size_t stride, cf32 *out) {
    for (size_t first = 0; first < 2; first++) {
        for (size_t s = first; s < count; s += 2) {
            const vf symbol = vf_splat_complex(symbols[s]);
            cf32 *sum = out + s * stride;
            for (size_t n = 0; n < length; n += VF_SAMPLES) {
                vf_store(sum + n, vf_load(sum + n) + symbol * vf_load(shape + n));
            }
        }
    }
}

// The sums of neighbouring samples in `first` and then `second`.
VECTOR_INLINE vf add_neighbours(vf first, vf second) {
    return __builtin_shufflevector(first, second, VECTOR_PAIRS(EVEN_SAMPLE)) +
           __builtin_shufflevector(first, second, VECTOR_PAIRS(ODD_SAMPLE));
}

// DS_RUN symbols at a time; the last run overlaps the one before.
void SIMD_KERNEL(ds_despread_symbols)(const cf32 *in, size_t stride, const cf32 *shape,
                                      size_t length, cf32 *symbols, size_t count) {
    for (size_t done = 0; done < count; done += DS_RUN) {
        const size_t first = MIN(done, count - DS_RUN);
        vf sums[DS_RUN] = {0};
        for (size_t n = 0; n < length; n += VF_SAMPLES) {
            const vf taps = vf_load(shape + n);
#pragma GCC unroll 8
            for (size_t s = 0; s < DS_RUN; s++) {
                sums[s] += taps * vf_load(in + (first + s) * stride + n);
            }
        }
#pragma GCC unroll 3
        for (size_t left = DS_RUN / 2; left >= DS_RUN / VF_SAMPLES; left /= 2) {
#pragma GCC unroll 4
            for (size_t i = 0; i < left; i++) {
                sums[i] = add_neighbours(sums[2 * i], sums[2 * i + 1]);
            }
        }
        for (size_t i = 0; i < DS_RUN / VF_SAMPLES; i++) {
            vf_store(symbols + first + i * VF_SAMPLES, sums[i]);
        }
    }
}

void SIMD_KERNEL(ds_fold_symbols)(const cf32 *in, size_t stride, const float *signs, size_t count,
                                  cf32 *out, size_t length) {
    for (size_t n = 0; n < length; n += DS_RUN) {
        vf sums[DS_RUN / VF_SAMPLES] = {0};
        for (size_t s = 0; s < count; s++) {
            for (size_t i = 0; i < DS_RUN / VF_SAMPLES; i++) {
                sums[i] += signs[s] * vf_load(in + s * stride + n + i * VF_SAMPLES);
            }
        }
        for (size_t i = 0; i < DS_RUN / VF_SAMPLES; i++) {
            vf_store(out + n + i * VF_SAMPLES, sums[i]);
        }
    }
}
