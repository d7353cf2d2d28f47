#include "dsp/simd.h"

#include <stdatomic.h>
#include <stdlib.h>

#include "base/numeric.h"
#include "base/text.h"

enum {
    NO_LEVEL = -1
};

static _Atomic int chosen_level = NO_LEVEL;

SimdLevel simd_cpu_level(void) {
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
        __builtin_cpu_supports("bmi2")) {
        const bool wide = __builtin_cpu_supports("avx512bw") &&
                          __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
        return wide ? SIMD_AVX512 : SIMD_AVX2;
    }
#endif
    return SIMD_BASELINE;
}

const char *simd_name(SimdLevel level) {
    static const char *const names[] = {"baseline", "avx2", "avx512"};
    return names[level];
}

static int environment_cap(void) {
    const char *name = getenv("WEFT_SIMD");
    if (!name || !*name) {
        return SIMD_AVX512;
    }
    for (int level = SIMD_BASELINE; level <= SIMD_AVX512; level++) {
        if (text_same(name, simd_name(level))) {
            return level;
        }
    }
    return NO_LEVEL;
}

bool simd_check_environment(Error *error) {
    return environment_cap() != NO_LEVEL ||
           error_set(error, ERROR_INPUT, "WEFT_SIMD=%s: must be baseline, avx2 or avx512",
                     getenv("WEFT_SIMD"));
}

void simd_force(SimdLevel level) {
    const SimdLevel offered = simd_cpu_level();
    atomic_store(&chosen_level, (int)MIN(level, offered));
}

SimdLevel simd_level(void) {
    if (atomic_load(&chosen_level) == NO_LEVEL) {
        const int cap = environment_cap();
        simd_force(cap == NO_LEVEL ? SIMD_AVX512 : (SimdLevel)cap);
    }
    return (SimdLevel)atomic_load(&chosen_level);
}
