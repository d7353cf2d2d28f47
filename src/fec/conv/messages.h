// Symbol probabilities in a byte each, as iterative decoders pass them through an interleaver.
//
// A byte is the middle of a float: five bits of exponent and three of mantissa. It spans APP_FLOOR
// to 2, with an rms error of 3%. The probabilities of one step, a *message*, fill 32-bit words, and
// the words lie in rows of app_lanes(), as the floats of fec/conv/app.h do.
#pragma once

#include <string.h>

#include "fec/conv/app.h"

enum {
    MESSAGE_WORD_VALUES = 4,
    MESSAGE_SHIFT = 20,        // from a byte to its place in a float
    MESSAGE_BASE = 0x30080000, // 2^-31, and half a step
};

static inline size_t message_words(size_t values) {
    return divide_up(values, MESSAGE_WORD_VALUES);
}

// The place among the bytes of number `value` of the message that starts in `row`.
static inline size_t message_place(size_t row, size_t lanes, size_t lane, size_t value) {
    return ((row + value / MESSAGE_WORD_VALUES) * lanes + lane) * MESSAGE_WORD_VALUES +
           value % MESSAGE_WORD_VALUES;
}

static inline float message_probability(uint8_t byte) {
    const uint32_t bits = (uint32_t)byte << MESSAGE_SHIFT | MESSAGE_BASE;
    float probability = 0.0f;
    memcpy(&probability, &bits, sizeof bits);
    return probability;
}

// From APP_FLOOR to under 2.
static inline uint8_t message_byte(float probability) {
    uint32_t bits = 0;
    memcpy(&bits, &probability, sizeof bits);
    return (uint8_t)(bits >> MESSAGE_SHIFT);
}

// Between messages and rows of floats, for `steps` steps of every lane, with 2, 4 or 8 `values`.
void messages_pack(const float *rows, size_t values, size_t steps, uint8_t *messages);
void messages_unpack(const uint8_t *messages, size_t values, size_t steps, float *rows);
