#include "dsp/bits_kernel.h"

#include <endian.h>

#include "dsp/vector.h"

enum {
    MOST_COUNTED = 1 << 15 // in a lane of 16 bits
};

// The product gathers the low bits of eight bytes.
VECTOR_INLINE uint8_t pack_byte(const uint8_t *bits, size_t count) {
    uint64_t word = 0;
    memcpy(&word, bits, count);
    return (uint8_t)((le64toh(word) * 0x8040201008040201u) >> 56);
}

void SIMD_KERNEL(bits_pack)(const uint8_t *bits, size_t count, uint8_t *bytes) {
    size_t i = 0;
#ifdef __AVX2__
    const __m256i reversal = _mm256_broadcastsi128_si256(
        _mm_setr_epi8(7, 6, 5, 4, 3, 2, 1, 0, 15, 14, 13, 12, 11, 10, 9, 8));
    for (__m256i run; i + sizeof(uint32_t) <= count / 8; i += sizeof(uint32_t)) {
        memcpy(&run, bits + 8 * i, sizeof run);
        const int word =
            _mm256_movemask_epi8(_mm256_slli_epi16(_mm256_shuffle_epi8(run, reversal), 7));
        memcpy(bytes + i, &word, sizeof word);
    }
#endif
    for (; i < count / 8; i++) {
        bytes[i] = pack_byte(bits + 8 * i, 8);
    }
    if (count % 8) {
        bytes[i] = pack_byte(bits + 8 * i, count % 8);
    }
}

void SIMD_KERNEL(bits_add_plane)(const uint8_t *bits, size_t count, unsigned plane,
                                 uint8_t *planes) {
    size_t i = 0;
    for (; i + VECTOR_BYTES <= count; i += VECTOR_BYTES) {
        vf_store(planes + i, (vf)((vu32)vf_load(planes + i) | (vu32)vf_load(bits + i) << plane));
    }
    for (; i < count; i++) {
        planes[i] |= (uint8_t)(bits[i] << plane);
    }
}

size_t SIMD_KERNEL(bits_count_wrong_signs)(const int16_t *llrs, const uint8_t *planes,
                                           unsigned plane, size_t count) {
    const uint16_t to_sign = (uint16_t)(0x8000 >> plane);
    size_t errors = 0;
    for (size_t first = 0; first < count; first += MOST_COUNTED) {
        const size_t end = MIN(count, first + MOST_COUNTED);
        uint16_t wrong = 0;
        for (size_t i = first; i < end; i++) {
            wrong += (uint16_t)((uint16_t)(planes[i] * to_sign) ^ (uint16_t)llrs[i]) >> 15;
        }
        errors += wrong;
    }
    return errors;
}
