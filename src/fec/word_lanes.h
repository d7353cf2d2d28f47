// Between words held one after another, and vectors that hold one bit of VF_LANES words.
// For *_kernel.c files only.
#pragma once

#include "dsp/vector.h"
#include "fec/word_code.h"

// Whether any of the words from `first` on that share a vector still needs work.
static inline bool lanes_are_open(const WordPass *pass, size_t first) {
    for (size_t word = first; word < MIN(pass->words, first + VF_LANES); word++) {
        if (!pass->done[word]) {
            return true;
        }
    }
    return false;
}

// Lanes past the last word repeat it.
static inline void lanes_load(const WordPass *pass, size_t first, size_t code_bits, vf *soft) {
    for (size_t lane = 0; lane < VF_LANES; lane++) {
        const float *word = pass->soft + MIN(first + lane, pass->words - 1) * code_bits;
        for (size_t bit = 0; bit < code_bits; bit++) {
            ((float *)soft)[bit * VF_LANES + lane] = word[bit];
        }
    }
}

// Data bit i of each open word is 1 where values[places[i]] is below `level`. NULL places are
// 0, 1...
static inline void lanes_decide(const WordPass *pass, size_t first, size_t data_bits,
                                const vf *values, const uint32_t *places, float level) {
    for (size_t word = first; word < MIN(pass->words, first + VF_LANES); word++) {
        const float *lane = (const float *)values + (word - first);
        uint8_t *bits = pass->bits + word * data_bits;
        for (size_t i = 0, count = pass->done[word] ? 0 : data_bits; i < count; i++) {
            bits[i] = lane[(places ? places[i] : i) * VF_LANES] < level;
        }
    }
}
