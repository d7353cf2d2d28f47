// The bytes of messages.h, to and from vectors of floats. For *_kernel.c files only.
#pragma once

#include "fec/conv/app_vectors.h"
#include "fec/conv/messages.h"

// The upper halves of two floats, side by side.
VECTOR_INLINE vu16 join_halves(vf low, vf high) {
    return (vu16)((vu32)low >> 16 | ((vu32)high & 0xFFFF0000));
}

// `count` is 2 or 4.
VECTOR_INLINE vu32 pack_word(const vf *values, size_t count) {
    const vu16 even = join_halves(values[0], values[count - 2]);
    const vu16 odd = join_halves(values[1], values[count - 1]);
    return (vu32)((even >> 4 & 0x00FF) | (odd << 4 & 0xFF00));
}

// The last two keep their neighbours in their lower halves, which changes them by under 0.4%.
VECTOR_INLINE void unpack_word(vu32 word, size_t count, vf *values) {
    const uint16_t base = MESSAGE_BASE >> 16;
    const vu32 even = (vu32)(((vu16)word << 4 & 0x0FF0) | base);
    const vu32 odd = (vu32)(((vu16)word >> 4 & 0x0FF0) | base);
    values[0] = (vf)(even << 16);
    values[1] = (vf)(odd << 16);
    if (count > 2) {
        values[2] = (vf)even;
        values[3] = (vf)odd;
    }
}

VECTOR_INLINE void message_load(const uint8_t *messages, size_t step, size_t count, vf *values) {
    const vu32 *words = (const vu32 *)messages + step * message_words(count);
    for (size_t w = 0; w < message_words(count); w++) {
        unpack_word(words[w], MIN(count, MESSAGE_WORD_VALUES), values + w * MESSAGE_WORD_VALUES);
    }
}

// `weights` may have any scale.
VECTOR_INLINE void message_store(const vf *weights, size_t count, size_t step, uint8_t *messages) {
    vf values[TRELLIS_MAX_LABELS];
    rows_normalise(weights, count, values);
    vu32 *words = (vu32 *)messages + step * message_words(count);
    for (size_t w = 0; w < message_words(count); w++) {
        words[w] = pack_word(values + w * MESSAGE_WORD_VALUES, MIN(count, MESSAGE_WORD_VALUES));
    }
}
