#include "fec/conv/messages_kernel.h"

#include "fec/conv/message_vectors.h"

void SIMD_KERNEL(messages_pack)(const float *rows, size_t values, size_t steps, uint8_t *messages) {
    const vf *in = (const vf *)rows;
    for (size_t word = 0; word < steps * message_words(values); word++) {
        ((vu32 *)messages)[word] = values == 2 ? pack_word(in + 2 * word, 2)
                                               : pack_word(in + 4 * word, MESSAGE_WORD_VALUES);
    }
}

void SIMD_KERNEL(messages_unpack)(const uint8_t *messages, size_t values, size_t steps,
                                  float *rows) {
    const vu32 *words = (const vu32 *)messages;
    for (size_t word = 0; word < steps * message_words(values); word++) {
        if (values == 2) {
            unpack_word(words[word], 2, (vf *)rows + 2 * word);
        } else {
            unpack_word(words[word], MESSAGE_WORD_VALUES, (vf *)rows + 4 * word);
        }
    }
}
