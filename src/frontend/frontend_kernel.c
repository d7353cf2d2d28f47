#include "frontend/frontend_kernel.h"

#include "dsp/vector.h"

VECTOR_INLINE vf cell_squares(const cf32 *in) {
    vf sum = {0};
    for (size_t n = 0; n < CELL_SAMPLES; n += VF_SAMPLES) {
        const vf x = vf_load(in + n);
        sum += x * x;
    }
    return sum;
}

// A tree of sums of neighbouring lanes leaves each cell's energy in a lane of its own.
float SIMD_KERNEL(frontend_cell_energies)(const cf32 *in, float *energies, size_t cells) {
    vf total = {0};
    for (size_t cell = 0; cell < cells; cell += VF_LANES) {
        vf sums[VF_LANES];
#pragma GCC unroll 16
        for (size_t i = 0; i < VF_LANES; i++) {
            sums[i] = cell_squares(in + (cell + i) * CELL_SAMPLES);
        }
#pragma GCC unroll 4
        for (size_t width = VF_LANES / 2; width > 0; width /= 2) {
#pragma GCC unroll 8
            for (size_t i = 0; i < width; i++) {
                sums[i] = vf_real_parts(sums[2 * i], sums[2 * i + 1]) +
                          vf_imaginary_parts(sums[2 * i], sums[2 * i + 1]);
            }
        }
        vf_store(energies + cell, sums[0]);
        total += sums[0];
    }
    return vf_sum(total);
}

size_t SIMD_KERNEL(frontend_count_above)(const float *values, size_t count, float limit) {
    vi32 counts = {0};
    for (size_t i = 0; i < count; i += VF_LANES) {
        counts -= vf_load(values + i) > limit;
    }
    int32_t sum = 0;
    for (int lane = 0; lane < VF_LANES; lane++) {
        sum += counts[lane];
    }
    return (size_t)sum;
}

float SIMD_KERNEL(frontend_greatest)(const float *values, size_t count) {
    vf most = vf_load(values);
    for (size_t i = VF_LANES; i < count; i += VF_LANES) {
        most = vf_max(most, vf_load(values + i));
    }
    for (size_t width = VF_LANES; width > 1; width /= 2) {
        most = vf_max(vf_real_parts(most, most), vf_imaginary_parts(most, most));
    }
    return most[0];
}

void SIMD_KERNEL(frontend_average)(float *averages, const float *values, size_t count, float scale,
                                   float ceiling, float weight) {
    for (size_t i = 0; i < count; i += VF_LANES) {
        const vf average = vf_load(averages + i);
        const vf value = vf_min(vf_load(values + i) * scale, vf_splat(ceiling));
        vf_store(averages + i, average + weight * (value - average));
    }
}

void SIMD_KERNEL(frontend_subtract)(cf32 *out, const cf32 *in, size_t count, float gain) {
    for (size_t n = 0; n < count; n += VF_SAMPLES) {
        vf_store(out + n, vf_load(out + n) - gain * vf_load(in + n));
    }
}
