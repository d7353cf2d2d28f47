// Sines and cosines of integer phases. For *_kernel.c files only.
#pragma once

#include "dsp/vector.h"

typedef struct VectorPhasor {
    vf real, imaginary;
} VectorPhasor;

// exp(j·2π·phase/2^32) within 4e-6. The angle is folded to ±π/2, where a Taylor series serves.
VECTOR_INLINE VectorPhasor vf_phasor(vu32 phase) {
    const vf x = __builtin_convertvector((vi32)(phase << 1), vf) * (float)(M_PI * 0x1p-32);
    const vu32 sign = (phase + 0x40000000u) & 0x80000000u;
    const vf y = x * x;
    const vf sine =
        x * (1.0f + y * (-1.0f / 6 + y * (1.0f / 120 + y * (-1.0f / 5040 + y * (1.0f / 362880)))));
    const vf high_terms = -1.0f / 720 + y * (1.0f / 40320 + y * (-1.0f / 3628800));
    const vf cosine = 1.0f + y * (-0.5f + y * (1.0f / 24 + y * high_terms));
    return (VectorPhasor){(vf)((vu32)cosine ^ sign), (vf)((vu32)sine ^ sign)};
}
