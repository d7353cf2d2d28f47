#include "fec/conv/trellis.h"

#include <string.h>

// A state holds the rows' own states side by side, with the first row's in the lowest bits.
static Branch follow(const ConvCode *rows, unsigned row_count, unsigned state, unsigned input) {
    const unsigned memory = rows->constraint_length - 1;
    const unsigned mask = conv_states(rows) - 1;
    unsigned next = 0;
    unsigned label = 0;
    for (unsigned row = 0; row < row_count; row++) {
        const unsigned own = state >> row * memory & mask;
        const unsigned bit = input >> row & 1;
        next |= ((own << 1 | bit) & mask) << row * memory;
        label ^= conv_label(&rows[row], own, bit);
    }
    return (Branch){(uint8_t)next, (uint8_t)label};
}

Trellis trellis_from_rows(const ConvCode *rows, unsigned row_count) {
    const unsigned memory = rows->constraint_length - 1;
    Trellis self = {.states = 1u << row_count * memory,
                    .input_bits = row_count,
                    .label_bits = rows->outputs,
                    .tail_steps = memory};
    for (unsigned state = 0; state < self.states; state++) {
        for (unsigned input = 0; input < 1u << row_count; input++) {
            self.branches[state][input] = follow(rows, row_count, state, input);
        }
    }
    return self;
}

bool trellis_is_half_rate(const Trellis *self, unsigned states,
                          const Branch (*branches)[TRELLIS_MAX_INPUTS]) {
    return self->states == states && self->input_bits == 1 && self->label_bits == 2 &&
           memcmp(self->branches, branches, states * sizeof *branches) == 0;
}

void trellis_encode(const Trellis *self, const uint8_t *bits, size_t data_bits, uint8_t *labels) {
    const size_t steps = trellis_steps(self, data_bits);
    const unsigned input_bits = self->input_bits;
    Branch branch = {0};
    for (size_t step = 0, first = 0; step < steps; step++, first += input_bits) {
        unsigned input = 0;
        if (first < data_bits) {
            input = input_bits == 1 ? bits[first] : bits[first] | bits[first + 1] << 1;
        }
        branch = self->branches[branch.next][input];
        labels[step] = branch.label;
    }
}
