#include "modem/format/frame.h"

#include <endian.h>
#include <string.h>
#include <zlib.h>

#include "dsp/bits.h"
#include "dsp/random.h"

struct Framer {
    size_t bits, bytes, payload_bytes;
    uint8_t *pattern; // the test pattern's frame, before scrambling
    uint8_t *scratch;
};

size_t frame_payload_bytes(size_t frame_bits) {
    return frame_bits > FRAME_CRC_BITS ? (frame_bits - FRAME_CRC_BITS) / 8 : 0;
}

uint64_t frame_seed(const BurstHeader *header, size_t slot, unsigned user) {
    if (header->message.kind == PAYLOAD_PACKETS) {
        return random_derive(0, 0);
    }
    return random_derive(header_digest(header), slot * MAX_USERS + user);
}

// As it lies in the frame: least significant byte first.
static uint32_t stored_crc(const Framer *self, const uint8_t *bytes) {
    return htole32((uint32_t)crc32_z(0, bytes, self->payload_bytes));
}

static void append_crc(const Framer *self, uint8_t *bytes) {
    const uint32_t crc = stored_crc(self, bytes);
    memcpy(bytes + self->payload_bytes, &crc, sizeof crc);
}

Framer *framer_create(Arena *arena, size_t frame_bits, Error *error) {
    const size_t bytes = divide_up(frame_bits, 8);
    Framer *self = ARENA_NEW(arena, Framer, 1);
    uint8_t *pattern = ARENA_NEW(arena, uint8_t, bytes);
    uint8_t *scratch = ARENA_NEW(arena, uint8_t, bytes);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (Framer){frame_bits, bytes, frame_payload_bytes(frame_bits), pattern, scratch};
    append_crc(self, pattern);
    return self;
}

// Each draw covers eight bytes, its most significant first.
static void scramble(const Framer *self, uint64_t seed, uint8_t *bytes) {
    Random random = {seed};
    size_t i = 0;
    for (uint64_t word = 0; i + sizeof word <= self->bytes; i += sizeof word) {
        memcpy(&word, bytes + i, sizeof word);
        word ^= htobe64(random_next(&random));
        memcpy(bytes + i, &word, sizeof word);
    }
    for (uint64_t draw = random_next(&random); i < self->bytes; i++, draw <<= 8) {
        bytes[i] ^= (uint8_t)(draw >> 56);
    }
    bytes[self->bytes - 1] &= (uint8_t)(0xFF << (8 * self->bytes - self->bits));
}

void framer_build(Framer *self, uint64_t seed, const uint8_t *payload, size_t length,
                  uint8_t *bits) {
    memcpy(self->scratch, self->pattern, self->bytes);
    if (payload) {
        memcpy(self->scratch, payload, length);
        append_crc(self, self->scratch);
    }
    scramble(self, seed, self->scratch);
    bits_unpack(self->scratch, self->bits, bits);
}

bool framer_open(const Framer *self, uint64_t seed, const uint8_t *bits, uint8_t *bytes) {
    bits_pack(bits, self->bits, bytes);
    scramble(self, seed, bytes);
    const uint32_t crc = stored_crc(self, bytes);
    const bool spare_bits_clear = self->bits % 8 == 0 || bytes[self->bytes - 1] == 0;
    return spare_bits_clear && memcmp(bytes + self->payload_bytes, &crc, sizeof crc) == 0;
}

size_t framer_pattern_errors(const Framer *self, const uint8_t *bytes) {
    return bytes_distance(bytes, self->pattern, self->bytes);
}
