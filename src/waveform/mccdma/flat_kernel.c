// Four users of 4-QAM on nearly equal gains, where their codes stay nearly orthogonal. MLSSE then
// comes to one round of parallel interference cancellation: with G for the despread gains, c for a
// code's rotation and ŝ for the other users' soft symbols,
//   LLR_k ∝ conj(c_k)·(z_k - Σ G[k XOR m]·c_m·ŝ_m)
// whose real and imaginary parts are the two bits'.
#include "waveform/mccdma/detector_kernel.h"
#include "waveform/mccdma/lanes.h"

enum {
    USERS = 4
};

#define SURE_LLR 3.0f // a soft bit is a straight line up to here, in place of tanh(LLR/2)

typedef struct Factors {
    cf32 to_llrs[USERS];   // from a despread value, in units of 16-bit LLRs
    cf32 to_symbol[USERS]; // c·ŝ, from limited LLRs; zero for a silent code
    float limit;
} Factors;

static Factors find_factors(const McDetection *detection) {
    Factors factors = {.limit = SURE_LLR * detection->llr_scale};
    for (unsigned code = 0; code < USERS; code++) {
        const cf32 spread = 0.5f * detection->amplitude * detection->format->rotations[code];
        factors.to_llrs[code] =
            conjf(spread) * (2.0f * (float)M_SQRT2 * detection->llr_scale / detection->noise);
        factors.to_symbol[code] = users_include(detection->codes, code)
                                      ? spread * ((float)M_SQRT1_2 / factors.limit)
                                      : 0.0f;
    }
    return factors;
}

VECTOR_INLINE void detect(const Factors *factors, const McChip *chips, size_t symbol,
                          int16_t *const *llrs) {
    const vf limit = vf_splat(factors->limit);
    Block block;
    block_load(&block, chips, USERS, symbol);
    block_despread(&block, USERS);
    Lanes symbols[USERS];
#pragma GCC unroll 4
    for (unsigned code = 0; code < USERS; code++) {
        const Lanes first =
            lanes_times((Lanes){block.real[code], block.imaginary[code]}, factors->to_llrs[code]);
        const Lanes soft = {vf_min(vf_max(first.real, -limit), limit),
                            vf_min(vf_max(first.imaginary, -limit), limit)};
        symbols[code] = lanes_times(soft, factors->to_symbol[code]);
    }
#pragma GCC unroll 4
    for (unsigned code = 0; code < USERS; code++) {
        Lanes own = {block.real[code], block.imaginary[code]};
        for (unsigned distance = 1; distance < USERS; distance++) {
            own.real -= block.gain[distance] * symbols[code ^ distance].real;
            own.imaginary -= block.gain[distance] * symbols[code ^ distance].imaginary;
        }
        own = lanes_times(own, factors->to_llrs[code]);
        if (llrs[code]) {
            llr_store(llrs[code] + symbol, own.real);
            llr_store(llrs[code] + MC_DATA_SYMBOLS + symbol, own.imaginary);
        }
    }
}

void SIMD_KERNEL(mc_detect_flat)(const McDetection *detection, const McChip *chips, size_t block) {
    const Factors factors = find_factors(detection);
    for (size_t b = 0; b < MC_DETECT_BLOCKS; b++) {
        int16_t *llrs[USERS] = {0};
        for (unsigned code = 0; code < USERS; code++) {
            if (detection->llrs[code]) {
                llrs[code] =
                    detection->llrs[code] + mc_block_start(detection->format, code, block + b);
            }
        }
        for (size_t symbol = 0; symbol < MC_DATA_SYMBOLS; symbol += VF_LANES) {
            detect(&factors, chips + b * USERS, symbol, llrs);
        }
    }
}
