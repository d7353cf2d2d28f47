// The Viterbi algorithm (Viterbi, 1967): add, compare and select, then trace back from state 0.
//     M_t+1(s) = best of M_t(s') + m_t(s', s), over the two branches into s
// A branch metric m correlates the branch's label with the step's LLRs.
//
// Path metrics differ by at most 2·8·4·255 = 16320 and grow by at most 1020 a step. Taking state
// 0's metric from all of them every 8 steps therefore keeps them within 16 bits.
// For *_kernel.c files only.
#pragma once

#include "dsp/vector.h"

enum {
    NORMALIZE_STEPS = 8,
    UNREACHED = -16400,
};

typedef struct Butterfly {
    vi16 even, odd;             // the new metrics
    vi16 even_upper, odd_upper; // -1 where the survivor came from the upper state
} Butterfly;

VECTOR_INLINE Butterfly butterfly(vi16 lower, vi16 upper, vi16 branch) {
    return (Butterfly){
        vi16_max(lower + branch, upper - branch),
        vi16_max(lower - branch, upper + branch),
        upper - branch > lower + branch,
        upper + branch > lower - branch,
    };
}
