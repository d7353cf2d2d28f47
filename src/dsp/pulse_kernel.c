// Each chip has two neighbouring places in a vector, for the sums of its even and its odd taps.
#include "dsp/pulse_kernel.h"

#include "dsp/vector.h"

enum {
    VECTOR_CHIPS = VF_SAMPLES / 2,
    VECTORS = 8, // summed at once
};

#define EVEN_SAMPLES(i) 2 * (i), 2 * (i) + 1
#define ODD_SAMPLES(i) 2 * (i) + 2, 2 * (i) + 3

// Pair k + VECTOR_CHIPS of one vector reads what pair k of the next reads, so they share the load.
VECTOR_INLINE void match_vectors(const TapPair *pairs, const cf32 *samples, size_t vectors,
                                 cf32 *chips) {
    vf sums[VECTORS] = {0};
#pragma GCC unroll 4
    for (size_t first = 0; first < VECTOR_CHIPS; first++) {
        const size_t uses = divide_up(PHASE_TAPS - first, VECTOR_CHIPS);
#pragma GCC unroll 20
        for (size_t load = 0; load < vectors + uses - 1; load++) {
            const vf x = vf_load(samples + 2 * first + load * VF_SAMPLES);
#pragma GCC unroll 13
            for (size_t use = 0; use < uses; use++) {
                if (load - use < vectors) {
                    sums[load - use] += vf_load(&pairs[first + use * VECTOR_CHIPS]) * x;
                }
            }
        }
    }
#pragma GCC unroll 4
    for (size_t v = 0; v < vectors; v += 2) {
        vf_store(chips + v * VECTOR_CHIPS,
                 __builtin_shufflevector(sums[v], sums[v + 1], VECTOR_PAIRS(EVEN_SAMPLES)) +
                     __builtin_shufflevector(sums[v], sums[v + 1], VECTOR_PAIRS(ODD_SAMPLES)));
    }
}

void SIMD_KERNEL(pulse_match)(const TapPair *pairs, const cf32 *samples, size_t count,
                              cf32 *chips) {
    size_t i = 0;
    for (; i + VECTORS * VECTOR_CHIPS <= count; i += VECTORS * VECTOR_CHIPS) {
        match_vectors(pairs, samples + 2 * i, VECTORS, chips + i);
    }
    for (; i + VF_SAMPLES <= count; i += VF_SAMPLES) {
        match_vectors(pairs, samples + 2 * i, 2, chips + i);
    }
    for (; i < count; i++) {
        cf32 sum = 0.0f;
        for (size_t k = 0; k < PHASE_TAPS; k++) {
            sum += pairs[k].lanes[0] * samples[2 * (i + k)] +
                   pairs[k].lanes[2] * samples[2 * (i + k) + 1];
        }
        chips[i] = sum;
    }
}
