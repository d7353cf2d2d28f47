// The radio gives r = s + ε·conj(s). Where E[s²] = 0, E[r²]/E[|r|²] is 2ε, and N samples give ε
// with a variance of 1/(2N).
#include "dsp/iq_balance.h"

#include "dsp/iq_balance_kernel.h"

#define MEMORY_SAMPLES 2e5
#define OFFSET_STEP 9.0f   // times the variance of a mean
#define LARGEST_IMAGE 0.2f // more is a signal's own shape, not a radio's error

cf32 iq_balance_follow_offset(IqBalance *self, size_t count, cf32 mean, float power) {
    const bool stepped = power_of(mean - self->offset) * (float)count > OFFSET_STEP * power;
    self->offset_samples =
        (stepped ? 0.0 : fmin(self->offset_samples, MEMORY_SAMPLES)) + (double)count;
    const float share = (float)((double)count / self->offset_samples);
    self->offset = (1.0f - share) * self->offset + share * mean;
    return self->offset;
}

cf32 iq_balance_learn(IqBalance *self, const cf32 *in, size_t count, cf32 mean, float power) {
    const cf32 squares = SIMD_SELECT(iq_sum_squares)(in, count, mean, 1.0f / sqrtf(power));
    const cf32 image = squares / (2.0f * (float)count);
    if (power_of(image) < LARGEST_IMAGE * LARGEST_IMAGE) {
        self->samples = fmin(self->samples, MEMORY_SAMPLES) + (double)count;
        self->image += (image - self->image) * (float)((double)count / self->samples);
    }
    const bool stands_out = power_of(self->image) * self->samples > 1.0;
    return stands_out ? self->image : 0.0f;
}

void iq_balance_correct(const cf32 *in, cf32 *out, size_t count, cf32 image) {
    SIMD_SELECT(iq_remove_image)(in, out, count, image);
}
