// Maximal-ratio combining (MRC) of phase-corrected chips c, by their precisions p:
//   c = (p1·c1 + p2·c2)/(p1 + p2),  p = p1 + p2
#include "waveform/pcss/soft_frame.h"

#define MIN_VARIANCE 1e-6f

size_t pc_soft_frame_bytes(size_t chips) {
    return sizeof(PcSoftFrame) + chips * sizeof(float);
}

void pc_soft_frame_set_noise(PcSoftFrame *self, float variance) {
    self->precision = 1.0f / fmaxf(variance, MIN_VARIANCE);
}

void pc_soft_frame_combine(PcSoftFrame *sum, const PcSoftFrame *other, size_t chips) {
    sum->precision += other->precision;
    const float share = other->precision / sum->precision;
    for (size_t chip = 0; chip < chips; chip++) {
        sum->chips[chip] += share * (other->chips[chip] - sum->chips[chip]);
    }
}
