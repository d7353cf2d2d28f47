// A 4D soft frame: the LLRs of its code words, one word after another, as floats.
#pragma once

#include "waveform/cdma4d/format.h"

static inline float *c4_soft_word(const C4Format *format, SoftFrame *soft, size_t word) {
    return (float *)soft + word * format->code->code_bits;
}

static inline const float *c4_read_soft_word(const C4Format *format, const SoftFrame *soft,
                                             size_t word) {
    return (const float *)soft + word * format->code->code_bits;
}

void c4_soft_frame_combine(const void *format, SoftFrame *sum, const SoftFrame *other);
