#include "recording/iq_encoding.h"

#include <string.h>
#include <volk/volk.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the fast paths copy bytes as they are");

static float full_scale(IqEncoding encoding) {
    return encoding.full_scale > 0.0f ? encoding.full_scale : ldexpf(1.0f, (int)encoding.bits - 1);
}

uint64_t iq_load_integer(const uint8_t *bytes, size_t count, bool big_endian) {
    uint64_t value = 0;
    for (size_t i = 0; i < count; i++) {
        value = value << 8 | bytes[big_endian ? i : count - 1 - i];
    }
    return value;
}

static float float_from_word(uint64_t word, unsigned bits) {
    const union {
        uint64_t word;
        float single;
        double twice;
    } value = {word};
    return bits == 32 ? value.single : (float)value.twice;
}

static void decode_any(IqEncoding encoding, const uint8_t *bytes, float *out, size_t parts) {
    const size_t width = encoding.bits / 8;
    const uint64_t half = UINT64_C(1) << (encoding.bits - 1);
    const uint64_t flip = encoding.number == IQ_SIGNED ? half : 0;
    const float step = 1.0f / full_scale(encoding);
    for (size_t n = 0; n < parts; n++) {
        const uint64_t word = iq_load_integer(bytes + n * width, width, encoding.big_endian);
        out[n] = encoding.number == IQ_FLOAT ? float_from_word(word, encoding.bits)
                                             : (float)(int64_t)((word ^ flip) - half) * step;
    }
}

void iq_decode(IqEncoding encoding, const void *bytes, cf32 *out, size_t count) {
    const unsigned parts = (unsigned)(2 * count);
    const bool native = !encoding.big_endian;
    if (native && encoding.number == IQ_FLOAT && encoding.bits == 32) {
        memcpy(out, bytes, count * sizeof *out);
    } else if (native && encoding.number == IQ_SIGNED && encoding.bits == 16) {
        volk_16i_s32f_convert_32f((float *)out, bytes, full_scale(encoding), parts);
    } else if (encoding.number == IQ_SIGNED && encoding.bits == 8) {
        volk_8i_s32f_convert_32f((float *)out, bytes, full_scale(encoding), parts);
    } else {
        decode_any(encoding, bytes, (float *)out, parts);
    }
}

void iq_encode(IqEncoding encoding, const cf32 *in, void *bytes, size_t count) {
    const unsigned parts = (unsigned)(2 * count);
    if (encoding.number == IQ_FLOAT) {
        memcpy(bytes, in, count * sizeof *in);
    } else if (encoding.bits == 16) {
        volk_32f_s32f_convert_16i(bytes, (const float *)in, full_scale(encoding), parts);
    } else {
        volk_32f_s32f_convert_8i(bytes, (const float *)in, full_scale(encoding), parts);
    }
    if (encoding.number == IQ_UNSIGNED) {
        for (size_t n = 0; n < parts; n++) {
            ((uint8_t *)bytes)[n] ^= 0x80;
        }
    }
}

// VOLK chooses a kernel at its first call, without a lock: so make that call before any thread.
__attribute__((constructor)) static void bind_volk_converters(void) {
    const IqEncoding encodings[] = {IQ_CS8, IQ_CS16};
    for (size_t i = 0; i < COUNT_OF(encodings); i++) {
        cf32 sample = 0.0f;
        cf32 bytes = 0.0f;
        iq_encode(encodings[i], &sample, &bytes, 1);
        iq_decode(encodings[i], &bytes, &sample, 1);
    }
}

size_t iq_count_clipped(const cf32 *in, size_t count, float limit) {
    size_t clipped = 0;
    for (size_t n = 0; n < count; n++) {
        clipped += (fabsf(crealf(in[n])) >= limit) | (fabsf(cimagf(in[n])) >= limit);
    }
    return clipped;
}
