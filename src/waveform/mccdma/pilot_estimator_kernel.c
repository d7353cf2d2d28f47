#include "waveform/mccdma/pilot_estimator_kernel.h"

#include "dsp/vector.h"

void SIMD_KERNEL(mc_taper)(const cf32 *pilots, const float *taper, cf32 *out) {
    for (size_t n = 0; n < MC_SUBCARRIERS; n += VF_SAMPLES) {
        vf_store(out + n, vf_load(pilots + n) * vf_load(taper + 2 * n));
    }
    out[MC_SUBCARRIERS] = pilots[MC_SUBCARRIERS] * taper[2 * MC_SUBCARRIERS];
}

void SIMD_KERNEL(mc_add_powers)(const cf32 *response, float *profile) {
    for (size_t n = 0; n < MC_FFT_SIZE; n += VF_LANES) {
        const vf first = vf_load(response + n);
        const vf second = vf_load(response + n + VF_SAMPLES);
        const vf real = vf_real_parts(first, second);
        const vf imaginary = vf_imaginary_parts(first, second);
        vf_store(profile + n, vf_load(profile + n) + real * real + imaginary * imaginary);
    }
}
