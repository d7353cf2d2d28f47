#include "dsp/iq_balance_kernel.h"

#include "dsp/vector.h"

cf32 SIMD_KERNEL(iq_sum_squares)(const cf32 *in, size_t count, cf32 mean, float gain) {
    const vf offset = vf_splat_complex(mean);
    vf sums = {0};
    size_t n = 0;
    for (; n + VF_SAMPLES <= count; n += VF_SAMPLES) {
        const vf x = (vf_load(in + n) - offset) * gain;
        sums += vf_complex_product(x, x);
    }
    cf32 sum = vf_complex_sum(sums);
    for (; n < count; n++) {
        const cf32 x = (in[n] - mean) * gain;
        sum += x * x;
    }
    return sum;
}

void SIMD_KERNEL(iq_remove_image)(const cf32 *in, cf32 *out, size_t count, cf32 image) {
    const vf direct = vf_splat_complex(make_complex(1.0f - crealf(image), 1.0f + crealf(image)));
    size_t n = 0;
    for (; n + VF_SAMPLES <= count; n += VF_SAMPLES) {
        const vf x = vf_load(in + n);
        vf_store(out + n, direct * x - cimagf(image) * vf_swap_parts(x));
    }
    for (; n < count; n++) {
        out[n] = in[n] - image * conjf(in[n]);
    }
}
