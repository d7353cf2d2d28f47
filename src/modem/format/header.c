#include "modem/format/header.h"

#include <zlib.h>

#include "dsp/bits.h"

enum {
    CHECK_BITS = 18,
    OWNER_ALL = 127,
};

typedef enum Field {
    VERSION,
    IDENTITY,
    VARIANT,
    SEQUENCE,
    USERS,
    OWNER,
    KIND,
    LAST,
    STREAM_ID,
    LENGTH,
    OFFSET,
    HAS_PACKETS,
    REDUNDANCY,
    FRAMES,
    FIELD_COUNT,
} Field;

// clang-format off
static const unsigned widths[][FIELD_COUNT] = {
    [AIR_FORMAT_1] = {[VERSION] = 3, [IDENTITY] = 16, [VARIANT] = 3, [SEQUENCE] = 20, [USERS] = 6,
                      [OWNER] = 7, [KIND] = 2, [LAST] = 1, [STREAM_ID] = 6, [LENGTH] = 20,
                      [OFFSET] = 36},
    [AIR_FORMAT_2] = {[IDENTITY] = 11, [VARIANT] = 1, [SEQUENCE] = 20, [HAS_PACKETS] = 1,
                      [REDUNDANCY] = 2, [FRAMES] = 13},
};
// clang-format on

size_t header_bits(AirFormat format) {
    size_t bits = CHECK_BITS;
    for (size_t field = 0; field < FIELD_COUNT; field++) {
        bits += widths[format][field];
    }
    return bits;
}

static void put_number(uint8_t **bits, uint64_t value, unsigned width) {
    while (width-- > 0) {
        *(*bits)++ = (value >> width) & 1;
    }
}

static uint64_t take_number(const uint8_t **bits, unsigned width) {
    uint64_t value = 0;
    while (width-- > 0) {
        value = value << 1 | *(*bits)++;
    }
    return value;
}

static uint32_t digest_of(const uint8_t *bits, size_t count) {
    uint8_t bytes[MAX_HEADER_BITS / 8];
    bits_pack(bits, count, bytes);
    return (uint32_t)crc32_z(0, bytes, count / 8);
}

static uint32_t pack_fields(const BurstHeader *header, uint8_t **bits) {
    const uint64_t fields[FIELD_COUNT] = {
        [VERSION] = header->version,
        [IDENTITY] = header->identity,
        [VARIANT] = header->variant,
        [SEQUENCE] = header->sequence,
        [USERS] = header->users - 1,
        [OWNER] = header->owner == ALL_USERS ? OWNER_ALL : header->owner,
        [KIND] = header->message.kind,
        [LAST] = header->message.last,
        [STREAM_ID] = header->message.stream_id,
        [LENGTH] = header->message.length,
        [OFFSET] = header->message.offset,
        [HAS_PACKETS] = header->message.kind != PAYLOAD_PATTERN,
        [REDUNDANCY] = header->redundancy,
        [FRAMES] = header->frames,
    };
    const uint8_t *first = *bits;
    for (size_t field = 0; field < FIELD_COUNT; field++) {
        put_number(bits, fields[field], widths[header_format(header)][field]);
    }
    return digest_of(first, (size_t)(*bits - first));
}

void header_pack(const BurstHeader *header, uint8_t *bits) {
    const uint32_t digest = pack_fields(header, &bits);
    put_number(&bits, digest, CHECK_BITS);
}

bool header_unpack(AirFormat format, const uint8_t *bits, BurstHeader *header) {
    uint64_t fields[FIELD_COUNT];
    const uint8_t *next = bits;
    for (size_t field = 0; field < FIELD_COUNT; field++) {
        fields[field] = take_number(&next, widths[format][field]);
    }
    const uint32_t digest = digest_of(bits, (size_t)(next - bits));
    if (take_number(&next, CHECK_BITS) != digest % (1u << CHECK_BITS)) {
        return false;
    }
    *header = (BurstHeader){
        .version = (unsigned)fields[VERSION],
        .identity = (unsigned)fields[IDENTITY],
        .variant = (unsigned)fields[VARIANT],
        .sequence = (uint32_t)fields[SEQUENCE],
        .users = (unsigned)fields[USERS] + 1,
        .owner = fields[OWNER] == OWNER_ALL ? ALL_USERS : (int)fields[OWNER],
        .message = {.kind = (PayloadKind)fields[KIND],
                    .last = fields[LAST],
                    .stream_id = (unsigned)fields[STREAM_ID],
                    .length = (size_t)fields[LENGTH],
                    .offset = fields[OFFSET]},
        .frames = (unsigned)fields[FRAMES],
        .redundancy = (unsigned)fields[REDUNDANCY],
    };
    if (format == AIR_FORMAT_2) {
        header->version = AIR_FORMAT_2;
        header->owner = ALL_USERS;
        header->message.kind = fields[HAS_PACKETS] ? PAYLOAD_PACKETS : PAYLOAD_PATTERN;
        return true;
    }
    if (header->version == AIR_FORMAT_1) {
        return fields[KIND] <= PAYLOAD_DATAGRAM && header->owner < MAX_USERS;
    }
    return header->version != AIR_FORMAT_2; // which has a header of its own
}

uint32_t header_digest(const BurstHeader *header) {
    uint8_t bits[MAX_HEADER_BITS];
    uint8_t *next = bits;
    return pack_fields(header, &next);
}

UserRange header_active_users(const BurstHeader *header) {
    const int first = header->owner + 1 - (int)header->users;
    return (UserRange){(unsigned)MAX(first, 0), header->users};
}

UserRange header_payload_users(const BurstHeader *header) {
    return header->owner == ALL_USERS ? header_active_users(header)
                                      : (UserRange){(unsigned)header->owner, 1};
}
