// Choosing a kernel at run time.
//
// A file named *_kernel.c is compiled once for each level. Its header gives the kernel's type and
// declares the builds, the file defines one of them, and a caller picks:
//
//     typedef void ScaleKernel(float *values, size_t count);    // scale_kernel.h
//     SIMD_DECLARE(ScaleKernel, scale);
//     void SIMD_KERNEL(scale)(float *values, size_t count) {}   // scale_kernel.c
//     SIMD_SELECT(scale)(values, count);                        // scale.c
#pragma once

#include "base/error.h"

typedef enum SimdLevel {
    SIMD_BASELINE,
    SIMD_AVX2,
    SIMD_AVX512,
} SimdLevel;

// The best level that the CPU offers, capped by the environment variable WEFT_SIMD.
SimdLevel simd_level(void);

// For SIMD_SELECT_AT, where a kernel gains nothing from vectors wider than those of `widest`.
static inline SimdLevel simd_level_up_to(SimdLevel widest) {
    const SimdLevel level = simd_level();
    return level < widest ? level : widest;
}

SimdLevel simd_cpu_level(void);
const char *simd_name(SimdLevel level);

// False if WEFT_SIMD holds an unknown name, which simd_level ignores.
bool simd_check_environment(Error *error);

// For tests and benchmarks. Objects made before the call must not be used after it.
void simd_force(SimdLevel level);

#ifndef SIMD_SUFFIX
#define SIMD_SUFFIX baseline
#endif
#define SIMD_PASTE(name, suffix) name##_##suffix
#define SIMD_EXPAND(name, suffix) SIMD_PASTE(name, suffix)
#define SIMD_KERNEL(name) SIMD_EXPAND(name, SIMD_SUFFIX)

#ifdef __x86_64__
#define SIMD_DECLARE(Type, name) Type name##_baseline, name##_avx2, name##_avx512
#define SIMD_SELECT_AT(level, name)                                                                \
    ((level) == SIMD_AVX512 ? name##_avx512 : (level) == SIMD_AVX2 ? name##_avx2 : name##_baseline)
#else
#define SIMD_DECLARE(Type, name) Type name##_baseline
#define SIMD_SELECT_AT(level, name) ((void)(level), name##_baseline)
#endif
#define SIMD_SELECT(name) SIMD_SELECT_AT(simd_level(), name)
