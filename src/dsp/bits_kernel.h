// The vector kernels behind bits.h.
#pragma once

#include "dsp/bits.h"
#include "dsp/simd.h"

typedef void PackKernel(const uint8_t *bits, size_t count, uint8_t *bytes);
typedef void AddPlaneKernel(const uint8_t *bits, size_t count, unsigned plane, uint8_t *planes);
typedef size_t WrongSignsKernel(const int16_t *llrs, const uint8_t *planes, unsigned plane,
                                size_t count);

SIMD_DECLARE(PackKernel, bits_pack);
SIMD_DECLARE(AddPlaneKernel, bits_add_plane);
SIMD_DECLARE(WrongSignsKernel, bits_count_wrong_signs);
