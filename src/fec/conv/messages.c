#include "fec/conv/messages_kernel.h"

void messages_pack(const float *rows, size_t values, size_t steps, uint8_t *messages) {
    SIMD_SELECT(messages_pack)(rows, values, steps, messages);
}

void messages_unpack(const uint8_t *messages, size_t values, size_t steps, float *rows) {
    SIMD_SELECT(messages_unpack)(messages, values, steps, rows);
}
