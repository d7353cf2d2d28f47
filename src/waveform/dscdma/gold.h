// Gold codes of length 31, 63 and 127, from a preferred pair of m-sequences u and v.
#pragma once

#include "waveform/dscdma/format.h"

typedef struct GoldFamily {
    size_t length;
    uint8_t u[DS_MAX_CHIPS], v[DS_MAX_CHIPS];
} GoldFamily;

GoldFamily gold_family(size_t length);

// Chip n of code k is u[n] XOR v[n + k], and code number `length` is u. A 0 becomes +1 and a 1
// becomes -1. Two codes that start together have a correlation of -1.
void gold_code(const GoldFamily *family, unsigned index, float *chips);
