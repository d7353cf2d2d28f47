#include "fec/information_kernel.h"

#include "dsp/vector.h"

typedef uint8_t LaneBits __attribute__((vector_size(VF_LANES)));

// The last vector is padded with zeros, each of which adds exactly one bit of loss.
Doubt SIMD_KERNEL(information_doubt)(const uint8_t *bits, const float *llrs, size_t count,
                                     float scale) {
    vf loss = {0};
    vf fall = {0};
    vf curvature = {0};
    for (size_t n = 0; n < count; n += VF_LANES) {
        vf x = {0};
        LaneBits ones = {0};
        if (n + VF_LANES <= count) {
            x = vf_load(llrs + n);
            memcpy(&ones, bits + n, sizeof ones);
        } else {
            memcpy(&x, llrs + n, (count - n) * sizeof *llrs);
            memcpy(&ones, bits + n, count - n);
        }
        x = (vf)((vu32)x ^ (__builtin_convertvector(ones, vu32) << 31));
        const vf odds = vf_exp2(vf_max(-scale * vf_abs(x), vf_splat(-40.0f)));
        const vf unlikely = odds / (1.0f + odds);
        loss += vf_max(-scale * x, vf_splat(0.0f)) + vf_log2(1.0f + odds);
        fall += x * vf_select(x > 0.0f, unlikely, 1.0f - unlikely);
        curvature += x * x * unlikely * (1.0f - unlikely);
    }
    return (Doubt){vf_sum(loss) - (double)(round_up(count, VF_LANES) - count), vf_sum(fall),
                   M_LN2 * vf_sum(curvature)};
}
