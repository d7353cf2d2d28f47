// The integer generator behind every scrambler, interleaver and sequence on the air: SplitMix64.
// Its output is part of the air format and must never change.
#pragma once

#include <stdint.h>

typedef struct Random {
    uint64_t state; // starts as the seed
} Random;

static inline uint64_t random_next(Random *random) {
    uint64_t z = random->state += 0x9E3779B97F4A7C15u;
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9u;
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBu;
    return z ^ (z >> 31);
}

// A seed for stream number `stream` of `seed`. Calls nest, to tell more things apart.
static inline uint64_t random_derive(uint64_t seed, uint64_t stream) {
    Random outer = {seed};
    Random inner = {random_next(&outer) ^ stream};
    return random_next(&inner);
}

// From 0 to bound - 1: the top 32 bits of a draw, times the bound, over 2^32.
static inline uint32_t random_below(Random *random, uint32_t bound) {
    return (uint32_t)(((random_next(random) >> 32) * bound) >> 32);
}

// From 0 up to but not including 1. For simulation, not for the air format.
static inline double random_uniform(Random *random) {
    return (double)(random_next(random) >> 11) * 0x1p-53;
}
