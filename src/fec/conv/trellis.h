// Feed-forward codes as tables, with one or two data bits a step. They start and end in state 0.
#pragma once

#include "fec/conv/convolutional.h"

enum {
    TRELLIS_MAX_STATES = CONV_MAX_STATES,
    TRELLIS_MAX_INPUT_BITS = 2,
    TRELLIS_MAX_INPUTS = 1 << TRELLIS_MAX_INPUT_BITS,
    TRELLIS_MAX_LABELS = 1 << CONV_MAX_OUTPUTS,
};

typedef struct Branch {
    uint8_t next;  // state
    uint8_t label; // bit g is code bit g of the step
} Branch;

// Bit i of an input is data bit i of the step.
typedef struct Trellis {
    unsigned states, input_bits, label_bits;
    unsigned tail_steps;                                     // of input 0
    Branch branches[TRELLIS_MAX_STATES][TRELLIS_MAX_INPUTS]; // by state and input
} Trellis;

// Data bit i of each step enters rows[i], and the rows' outputs are added modulo 2. The rows have
// equal lengths and outputs, and at most TRELLIS_MAX_STATES together. One row is a rate-1/n code.
Trellis trellis_from_rows(const ConvCode *rows, unsigned row_count);

// Whether it has rate 1/2, and these branches.
bool trellis_is_half_rate(const Trellis *self, unsigned states,
                          const Branch (*branches)[TRELLIS_MAX_INPUTS]);

// `data_bits` is a multiple of input_bits. The tail is counted.
static inline size_t trellis_steps(const Trellis *self, size_t data_bits) {
    return data_bits / self->input_bits + self->tail_steps;
}

// Writes a label for each of trellis_steps.
void trellis_encode(const Trellis *self, const uint8_t *bits, size_t data_bits, uint8_t *labels);
