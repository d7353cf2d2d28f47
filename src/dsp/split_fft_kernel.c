#include "dsp/split_fft_kernel.h"

#include "dsp/vector.h"

// A four-point DFT in place. Swapping a sample's parts and multiplying by `turn` rotates it by
// ∓90°.
VECTOR_INLINE void butterfly(vf *x, vf turn) {
    const vf even_sum = x[0] + x[2];
    const vf even_difference = x[0] - x[2];
    const vf odd_sum = x[1] + x[3];
    const vf odd_difference = vf_swap_parts(x[1] - x[3]) * turn;
    x[0] = even_sum + odd_sum;
    x[1] = even_difference + odd_difference;
    x[2] = even_sum - odd_sum;
    x[3] = even_difference - odd_difference;
}

VECTOR_INLINE void twist(vf *x, vf twiddle) {
    const vf squared = vf_complex_product(twiddle, twiddle);
    x[1] = vf_complex_product(x[1], twiddle);
    x[2] = vf_complex_product(x[2], squared);
    x[3] = vf_complex_product(x[3], vf_complex_product(squared, twiddle));
}

VECTOR_INLINE void run_pass(const cf32 *in, cf32 *out, const cf32 *twiddles, size_t quarter,
                            bool forward) {
    const vf conjugate = vf_splat_complex(make_complex(1.0f, -1.0f));
    for (size_t n = 0; n < quarter; n += VF_SAMPLES) {
        vf x[] = {vf_load(in + n), vf_load(in + n + quarter), vf_load(in + n + 2 * quarter),
                  vf_load(in + n + 3 * quarter)};
        if (forward) {
            butterfly(x, conjugate);
            twist(x, vf_load(twiddles + n));
        } else {
            twist(x, vf_load(twiddles + n) * conjugate);
            butterfly(x, -conjugate);
        }
#pragma GCC unroll 4
        for (size_t r = 0; r < 4; r++) {
            vf_store(out + n + r * quarter, x[r]);
        }
    }
}

void SIMD_KERNEL(split_fft_split)(const cf32 *in, cf32 *out, const cf32 *twiddles, size_t quarter) {
    run_pass(in, out, twiddles, quarter, true);
}

void SIMD_KERNEL(split_fft_join)(const cf32 *in, cf32 *out, const cf32 *twiddles, size_t quarter) {
    run_pass(in, out, twiddles, quarter, false);
}
