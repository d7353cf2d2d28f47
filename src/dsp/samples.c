#include "dsp/samples.h"

#include <volk/volk.h>

#include "dsp/samples_kernel.h"

// VOLK picks a kernel on its first call, which allocates and is not thread-safe.
__attribute__((constructor)) static void bind_volk_kernels(void) {
    cf32 zeros[8] = {0};
    float powers[COUNT_OF(zeros)];
    samples_multiply(zeros, zeros, zeros, COUNT_OF(zeros));
    samples_power(zeros, powers, COUNT_OF(zeros));
    samples_correlate(zeros, zeros, COUNT_OF(zeros));
}

Moments samples_moments(const cf32 *in, size_t count) {
    return count ? SIMD_SELECT(samples_moments)(in, count) : (Moments){0};
}

Moments moments_pool(Moments first, size_t first_count, Moments second, size_t second_count) {
    const float share = (float)second_count / (float)MAX(first_count + second_count, 1);
    const cf32 step = second.mean - first.mean;
    return (Moments){first.mean + share * step, (1.0f - share) * first.power +
                                                    share * second.power +
                                                    share * (1.0f - share) * power_of(step)};
}

void samples_mix(const cf32 *in, cf32 *out, size_t count, const Mixing *mixing) {
    SIMD_SELECT(samples_mix)(in, out, count, mixing);
}

void samples_scale_and_limit(const cf32 *in, cf32 *out, size_t count, float gain) {
    SIMD_SELECT(samples_scale_and_limit)(in, out, count, gain);
}

size_t samples_sanitize(const cf32 *in, cf32 *out, size_t count) {
    return SIMD_SELECT(samples_sanitize)(in, out, count);
}

void samples_filter(const cf32 *in, cf32 *out, size_t count, const float *taps, size_t tap_count) {
    SIMD_SELECT(samples_filter)(in, out, count, taps, tap_count);
}

cf32 samples_correlate(const cf32 *in, const cf32 *reference, size_t count) {
    cf32 sum = 0.0f;
    volk_32fc_x2_conjugate_dot_prod_32fc(&sum, in, reference, (unsigned)count);
    return sum;
}

void samples_correlate_lags(const cf32 *in, const cf32 *reference, size_t count, Lags lags,
                            cf32 *sums) {
    SIMD_SELECT(samples_correlate_lags)(in, reference, count, lags, sums);
}

float samples_energy(const cf32 *in, size_t count) {
    return SIMD_SELECT(samples_energy)(in, count);
}

void samples_multiply(const cf32 *a, const cf32 *b, cf32 *out, size_t count) {
    volk_32fc_x2_multiply_32fc(out, a, b, (unsigned)count);
}

float samples_power(const cf32 *in, float *powers, size_t count) {
    float sum = 0.0f;
    volk_32fc_magnitude_squared_32f(powers, in, (unsigned)count);
    volk_32f_accumulator_s32f(&sum, powers, (unsigned)count);
    return sum;
}
