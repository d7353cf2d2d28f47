#include "noisy_frames.h"

#include <string.h>

#include "dsp/gaussian.h"
#include "dsp/random.h"

bool noisy_frames_make(NoisyFrames *self, Arena *arena, Encoder *encode, void *code, Error *error) {
    const size_t data_bits = self->data_bits;
    const size_t code_bits = self->code_bits;
    uint8_t *sent = ARENA_NEW(arena, uint8_t, code_bits);
    self->data = ARENA_NEW(arena, uint8_t, self->count * data_bits);
    self->soft = ARENA_NEW(arena, float, self->count *code_bits);
    Gaussian *noise = gaussian_create(arena, 1, error);
    if (!noise) {
        return false;
    }
    Random random = {1};
    const float mean =
        (float)(4.0 * from_db(self->ebn0_db) * (double)data_bits / (double)code_bits);
    for (size_t frame = 0; frame < self->count; frame++) {
        for (size_t i = 0; i < data_bits; i++) {
            self->data[frame * data_bits + i] = (uint8_t)random_below(&random, 2);
        }
        encode(code, self->data + frame * data_bits, sent);
        for (size_t i = 0; i < code_bits; i++) {
            self->soft[frame * code_bits + i] = sent[i] ? -mean : mean;
        }
    }
    gaussian_add(noise, self->soft, self->count * code_bits, sqrtf(2.0f * mean));
    return true;
}

bool noisy_frames_decoded(const NoisyFrames *self, const uint8_t *decided) {
    size_t right = 0;
    for (size_t start = 0; start < self->count * self->data_bits; start += self->data_bits) {
        right += memcmp(decided + start, self->data + start, self->data_bits) == 0;
    }
    return 10 * right >= 9 * self->count;
}
