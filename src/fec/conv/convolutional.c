// Convolutional encoding: code bit g of step t is the XOR over k of g_k·u_(t-k), for data u.
#include "fec/conv/convolutional.h"

#include <string.h>

enum {
    RUN_STEPS = 256
};

static bool taps(const ConvCode *code, unsigned generator, unsigned delay) {
    return code->generators[generator] >> (code->constraint_length - 1 - delay) & 1;
}

unsigned conv_label(const ConvCode *code, unsigned state, unsigned input) {
    const unsigned history = state << 1 | input;
    unsigned label = 0;
    for (unsigned g = 0; g < code->outputs; g++) {
        for (unsigned delay = 0; delay < code->constraint_length; delay++) {
            label ^= (taps(code, g, delay) & history >> delay) << g;
        }
    }
    return label;
}

static inline void merge_streams(const uint8_t *streams, size_t outputs, size_t steps,
                                 uint8_t *restrict out) {
    for (size_t n = 0; n < steps; n++) {
        for (size_t g = 0; g < outputs; g++) {
            out[n * outputs + g] = streams[g * RUN_STEPS + n];
        }
    }
}

// Each generator's stream is an XOR of delayed copies of the input, which vectorises.
void conv_encode(const ConvCode *code, const uint8_t *bits, size_t data_bits, uint8_t *out) {
    const size_t memory = code->constraint_length - 1;
    const size_t total = conv_steps(code, data_bits);
    uint8_t window[CONV_MAX_LENGTH + RUN_STEPS] = {0};
    for (size_t first = 0; first < total; first += RUN_STEPS) {
        memcpy(window, window + RUN_STEPS, memory);
        memset(window + memory, 0, RUN_STEPS);
        if (first < data_bits) {
            memcpy(window + memory, bits + first, MIN(RUN_STEPS, data_bits - first));
        }
        uint8_t streams[CONV_MAX_OUTPUTS * RUN_STEPS] = {0};
        for (unsigned g = 0; g < code->outputs; g++) {
            for (unsigned delay = 0; delay <= memory; delay++) {
                if (!taps(code, g, delay)) {
                    continue;
                }
                for (size_t n = 0; n < RUN_STEPS; n++) {
                    streams[(size_t)g * RUN_STEPS + n] ^= window[memory - delay + n];
                }
            }
        }
        const size_t steps = MIN(RUN_STEPS, total - first);
        if (code->outputs == 2) { // a constant stride is several times faster
            merge_streams(streams, 2, steps, out + 2 * first);
        } else {
            merge_streams(streams, code->outputs, steps, out + code->outputs * first);
        }
    }
}
