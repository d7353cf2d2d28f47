// The vector kernels behind messages.h.
#pragma once

#include "fec/conv/messages.h"

typedef void MessagePackKernel(const float *rows, size_t values, size_t steps, uint8_t *messages);
typedef void MessageUnpackKernel(const uint8_t *messages, size_t values, size_t steps, float *rows);

SIMD_DECLARE(MessagePackKernel, messages_pack);
SIMD_DECLARE(MessageUnpackKernel, messages_unpack);
