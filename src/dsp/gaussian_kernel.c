// Uniform u and v from xoshiro128++ (Blackman and Vigna), then the Box-Muller transform (1958):
//     n1 + j·n2 = √(-2·ln u) · exp(j·2π·v)
#include "dsp/gaussian_kernel.h"

#include "dsp/vector_phasor.h"

VECTOR_INLINE vu32 rotate_left(vu32 x, int bits) {
    return (x << bits) | (x >> (32 - bits));
}

VECTOR_INLINE vu32 draw(vu32 s[4]) {
    const vu32 result = rotate_left(s[0] + s[3], 7) + s[0];
    const vu32 shifted = s[1] << 9;
    s[2] ^= s[0];
    s[3] ^= s[1];
    s[1] ^= s[2];
    s[0] ^= s[3];
    s[2] ^= shifted;
    s[3] = rotate_left(s[3], 11);
    return result;
}

// The Box-Muller transform. The radius takes 43 random bits, which reach 7.8 deviations; 32 would
// stop at 6.7. Drawing and transforming are separate loops so that each fits the registers.
void SIMD_KERNEL(gaussian_fill)(GaussianState *state, float *out) {
    for (size_t lane = 0; lane < GAUSSIAN_LANES; lane += VF_LANES) {
        vu32 s[4];
        for (size_t w = 0; w < 4; w++) {
            s[w] = (vu32)vf_load(&state->words[w][lane]);
        }
        for (size_t n = lane; n < GAUSSIAN_BATCH; n += 2 * GAUSSIAN_LANES) {
            const vf coarse = __builtin_convertvector((vi32)(draw(s) >> 1), vf);
            const vu32 second = draw(s);
            const vf fine = __builtin_convertvector((vi32)(second & 0xFFFu), vf);
            vf_store(out + n, coarse * 0x1p-31f + (fine * 0x1p-43f + 0x1p-44f));
            vf_store(out + n + GAUSSIAN_LANES, (vf)(second & ~0xFFFu));
        }
        for (size_t w = 0; w < 4; w++) {
            vf_store(&state->words[w][lane], (vf)s[w]);
        }
    }
    for (size_t group = 0; group < GAUSSIAN_BATCH; group += 2 * GAUSSIAN_LANES) {
        for (size_t n = group; n < group + GAUSSIAN_LANES; n += VF_LANES) {
            const vf radius = vf_sqrt(vf_log2(vf_load(out + n)) * (float)(-2.0 * M_LN2));
            const VectorPhasor turn = vf_phasor((vu32)vf_load(out + n + GAUSSIAN_LANES));
            vf_store(out + n, radius * turn.real);
            vf_store(out + n + GAUSSIAN_LANES, radius * turn.imaginary);
        }
    }
}

void SIMD_KERNEL(gaussian_add)(float *values, const float *normals, size_t count, float deviation) {
    size_t n = 0;
    for (; n + VF_LANES <= count; n += VF_LANES) {
        vf_store(values + n, vf_load(values + n) + deviation * vf_load(normals + n));
    }
    for (; n < count; n++) {
        values[n] += deviation * normals[n];
    }
}
