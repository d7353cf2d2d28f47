// Samples as bytes, in files and in drivers' streams: I and then Q, each a number of one type.
#pragma once

#include "base/numeric.h"

typedef enum IqNumber {
    IQ_FLOAT,
    IQ_SIGNED,
    IQ_UNSIGNED, // zero is at half of the range
} IqNumber;

typedef struct IqEncoding {
    IqNumber number;
    unsigned bits; // of one part: 8, 16, 24 or 32 for integers, 32 or 64 for floats
    bool big_endian;
    float full_scale; // the integer that stands for 1; 0 means 2^(bits - 1)
} IqEncoding;

#define IQ_CF32 ((IqEncoding){.number = IQ_FLOAT, .bits = 32})
#define IQ_CS16 ((IqEncoding){.number = IQ_SIGNED, .bits = 16})
#define IQ_CS8 ((IqEncoding){.number = IQ_SIGNED, .bits = 8})

static inline size_t iq_sample_bytes(IqEncoding encoding) {
    return encoding.bits / 4;
}

// The unsigned integer in `count` bytes.
uint64_t iq_load_integer(const uint8_t *bytes, size_t count, bool big_endian);

// `bytes` is aligned for its type. Floats come out as they are, finite or not.
void iq_decode(IqEncoding encoding, const void *bytes, cf32 *out, size_t count);

// Only to cf32, cs16, cs8 and cu8. Integers saturate.
void iq_encode(IqEncoding encoding, const cf32 *in, void *bytes, size_t count);

// How many samples have a part that reaches `limit`, on either side.
size_t iq_count_clipped(const cf32 *in, size_t count, float limit);
