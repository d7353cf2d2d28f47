// Feed-forward convolutional codes that end in the zero state.
#pragma once

#include "base/numeric.h"

enum {
    CONV_MIN_LENGTH = 3,
    CONV_MAX_LENGTH = 9,
    CONV_MAX_OUTPUTS = 4,
    CONV_MAX_STATES = 1 << (CONV_MAX_LENGTH - 1),
};

// For example {7, 2, {0133, 0171}}.
typedef struct ConvCode {
    unsigned constraint_length;
    unsigned outputs;                      // code bits for each step, from 2
    unsigned generators[CONV_MAX_OUTPUTS]; // the most significant bit taps the current input
} ConvCode;

// A state is the last constraint_length - 1 inputs, with the newest in the lowest bit.
static inline unsigned conv_states(const ConvCode *code) {
    return 1u << (code->constraint_length - 1);
}

// Trellis steps, the tail among them.
static inline size_t conv_steps(const ConvCode *code, size_t data_bits) {
    return data_bits + code->constraint_length - 1;
}

static inline size_t conv_code_bits(const ConvCode *code, size_t data_bits) {
    return conv_steps(code, data_bits) * code->outputs;
}

// The code bits of the branch that leaves `state` on `input`. Bit g is that of generator g.
unsigned conv_label(const ConvCode *code, unsigned state, unsigned input);

// Writes conv_code_bits, step after step. It only XORs whole bytes, so a caller may put eight
// frames into the eight bit planes and encode them at once.
void conv_encode(const ConvCode *code, const uint8_t *bits, size_t data_bits, uint8_t *out);
