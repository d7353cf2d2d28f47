// Chase combining. Each bit has a dimension of its own, so adding LLRs is MRC: L = L1 + L2.
#include "waveform/cdma4d/soft_frame.h"

void c4_soft_frame_combine(const void *format, SoftFrame *sum, const SoftFrame *other) {
    float *llrs = c4_soft_word(format, sum, 0);
    const float *added = c4_read_soft_word(format, other, 0);
    for (size_t i = 0; i < c4_frame_code_bits(format); i++) {
        llrs[i] += added[i];
    }
}
