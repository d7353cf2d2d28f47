#include "waveform/pcss/carrier_kernel.h"

#include "dsp/vector.h"

void SIMD_KERNEL(pc_square)(PcCarrier *self, const cf32 *received) {
    for (size_t block = 0; block < self->blocks; block++) {
        vf sum = {0};
        for (size_t chip = 0; chip < PC_BLOCK_CHIPS; chip += VF_SAMPLES, received += VF_SAMPLES) {
            sum += vf_complex_product(vf_load(received), vf_load(received));
        }
        self->squares[block] = vf_complex_sum(sum);
    }
}

void SIMD_KERNEL(pc_project)(const PcCarrier *self, const cf32 *received, float *chips) {
    const size_t count = self->chips;
    size_t chip = 0;
    for (; chip + VF_LANES <= count; chip += VF_LANES) {
        const cf32 gain = self->gains[chip / PC_BLOCK_CHIPS];
        const vf first = vf_load(received + chip);
        const vf second = vf_load(received + chip + VF_SAMPLES);
        vf_store(chips + chip, vf_real_parts(first, second) * crealf(gain) +
                                   vf_imaginary_parts(first, second) * cimagf(gain));
    }
    for (; chip < count; chip++) {
        chips[chip] = crealf(received[chip] * conjf(self->gains[chip / PC_BLOCK_CHIPS]));
    }
}
