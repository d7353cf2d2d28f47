// Block codes behind one interface, so that a waveform can carry any of them.
#pragma once

#include "base/arena.h"
#include "dsp/gaussian.h"

enum {
    MAX_WORD_BITS = 8192,
    WORD_LANES = 16, // words are decoded side by side, at most this many to a vector
};

// One iteration over many words.
typedef struct WordPass {
    unsigned iteration; // 0 starts afresh from `soft`
    size_t words;
    const float *soft; // ln(P(0)/P(1)), code_bits for each word
    bool *done;        // such a word is left alone; the decoder sets it on finding a code word
    uint8_t *bits;     // gets data_bits decisions for each word
} WordPass;

// One point of an EXIT curve. `soft` is what the channel made of `sent`, the code word of `data`.
typedef struct WordProbe {
    unsigned decoder; // 0: the half that sees the channel, or the first of two that do
    double prior;     // information from the other half
    const uint8_t *data, *sent;
    const float *soft;
    Gaussian *noise;
} WordProbe;

// The first member of each code's own struct.
typedef struct WordCode WordCode;
struct WordCode {
    size_t data_bits, code_bits;
    void (*encode)(WordCode *self, const uint8_t *data, uint8_t *sent);
    void (*iterate)(WordCode *self, const WordPass *pass);
    double (*exit_point)(WordCode *self, const WordProbe *probe); // NULL unless it iterates

    // An instance for another thread: it shares the tables of `self`, and has its own state for
    // `max_words`, which is 0 for an encoder. It fails only for want of memory.
    WordCode *(*copy)(const WordCode *self, Arena *arena, size_t max_words, Error *error);
};

// No code at all.
WordCode *plain_word_create(Arena *arena, size_t bits, Error *error);

// The code of fec/turbo/turbo.h with an S-random interleaver, at rate 1/expansion (2 to 5). Its
// tail comes on top of `data_bits`.
WordCode *turbo_word_create(Arena *arena, size_t data_bits, unsigned expansion, uint64_t seed,
                            size_t max_words, Error *error);
