// The amplifier is Rapp's model (1991), with smoothness p and saturation power S:
//     y = gain·x / (1 + (|x|² / S)^p)^(1 / 2p)
// The converter is a uniform mid-rise quantiser that clips.
#include "channel/channel_kernel.h"

#include "dsp/vector_phasor.h"

cf32 SIMD_KERNEL(channel_sum_rays)(const Rays *rays, uint32_t tick) {
    vf real = {0};
    vf imaginary = {0};
    for (size_t r = 0; r < FADING_RAYS; r += VF_LANES) {
        const VectorPhasor turn =
            vf_phasor((vu32)vf_load(rays->phases + r) + (vu32)vf_load(rays->steps + r) * tick);
        real += turn.real * vf_load(rays->amplitudes + r);
        imaginary += turn.imaginary * vf_load(rays->amplitudes + r);
    }
    return make_complex(vf_sum(real), vf_sum(imaginary));
}

#define SAMPLE_OF_PAIR(i) 0.5f * (i), 0.5f * (i)

void SIMD_KERNEL(channel_add_path)(const cf32 *in, cf32 *out, size_t count, cf32 gain, cf32 slope) {
    const vf signs = vf_splat_complex(make_complex(-1.0f, 1.0f));
    const vf cross = signs * cimagf(gain);
    const vf cross_slope = signs * cimagf(slope);
    vf time = {VECTOR_PAIRS(SAMPLE_OF_PAIR)};
    size_t n = 0;
    for (; n + VF_SAMPLES <= count; n += VF_SAMPLES) {
        const vf x = vf_load(in + n);
        vf_store(out + n, vf_load(out + n) + x * (crealf(gain) + time * crealf(slope)) +
                              vf_swap_parts(x) * (cross + time * cross_slope));
        time += (float)VF_SAMPLES;
    }
    for (; n < count; n++) {
        out[n] += in[n] * (gain + slope * (float)n);
    }
}

VECTOR_INLINE vf convert(vf x, const Converter *converter) {
    x = x * vf_splat_complex(make_complex(1.0f, converter->q_from_q)) +
        vf_swap_parts(x) * vf_splat_complex(make_complex(0.0f, converter->q_from_i)) +
        vf_splat_complex(converter->dc);
    if (converter->step == 0.0f) {
        return x;
    }
    const float half = converter->half_levels;
    const vf level = x * (1.0f / converter->step) + half;
    const vf limited = vf_min(vf_max(level, vf_splat(0.0f)), vf_splat(2.0f * half - 1.0f));
    const vf whole = __builtin_convertvector(__builtin_convertvector(limited, vi32), vf);
    return (whole + (0.5f - half)) * converter->step;
}

VECTOR_INLINE vf amplify(vf x, const Amplifier *amplifier) {
    const vf drive = (x * x + vf_swap_parts(x * x)) * (1.0f / amplifier->saturation) + 1e-30f;
    const vf knee = vf_exp2(vf_min(vf_log2(drive) * amplifier->smoothness, vf_splat(120.0f)));
    return x * amplifier->gain * vf_exp2(vf_log2(1.0f + knee) * (-0.5f / amplifier->smoothness));
}

// Replaces each vector of `samples`, and the part of one at their end, by change(vector, setting).
#define CHANGE_IN_PLACE(samples, count, change, setting)                                           \
    size_t n = 0;                                                                                  \
    for (; n + VF_SAMPLES <= (count); n += VF_SAMPLES) {                                           \
        vf_store((samples) + n, change(vf_load((samples) + n), setting));                          \
    }                                                                                              \
    vf tail = {0};                                                                                 \
    memcpy(&tail, (samples) + n, ((count)-n) * sizeof(cf32));                                      \
    tail = change(tail, setting);                                                                  \
    memcpy((samples) + n, &tail, ((count)-n) * sizeof(cf32))

void SIMD_KERNEL(channel_convert)(cf32 *samples, size_t count, const Converter *converter) {
    const Converter copy = *converter; // no store can change it, so it stays in registers
    CHANGE_IN_PLACE(samples, count, convert, &copy);
}

void SIMD_KERNEL(channel_amplify)(cf32 *samples, size_t count, const Amplifier *amplifier) {
    const Amplifier copy = *amplifier;
    CHANGE_IN_PLACE(samples, count, amplify, &copy);
}
