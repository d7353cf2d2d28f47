#include "modem/format/header.h"

#include <zlib.h>

#include "dsp/bits.h"

enum {
    FIELD_BITS = 120,
    CHECK_BITS = HEADER_BITS - FIELD_BITS,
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
    FIELD_COUNT,
} Field;

static const unsigned widths[FIELD_COUNT] = {
    [VERSION] = 3, [IDENTITY] = 16, [VARIANT] = 3,   [SEQUENCE] = 20, [USERS] = 6,   [OWNER] = 7,
    [KIND] = 2,    [LAST] = 1,      [STREAM_ID] = 6, [LENGTH] = 20,   [OFFSET] = 36,
};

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

static uint32_t digest_of(const uint8_t *bits) {
    uint8_t bytes[FIELD_BITS / 8];
    bits_pack(bits, FIELD_BITS, bytes);
    return (uint32_t)crc32_z(0, bytes, sizeof bytes);
}

void header_pack(const BurstHeader *header, uint8_t *bits) {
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
    };
    uint8_t *next = bits;
    for (size_t field = 0; field < FIELD_COUNT; field++) {
        put_number(&next, fields[field], widths[field]);
    }
    put_number(&next, digest_of(bits), CHECK_BITS);
}

bool header_unpack(const uint8_t *bits, BurstHeader *header) {
    uint64_t fields[FIELD_COUNT];
    const uint8_t *next = bits;
    for (size_t field = 0; field < FIELD_COUNT; field++) {
        fields[field] = take_number(&next, widths[field]);
    }
    if (take_number(&next, CHECK_BITS) != digest_of(bits) % (1u << CHECK_BITS)) {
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
    };
    return header->version != AIR_FORMAT_VERSION ||
           (fields[KIND] <= PAYLOAD_DATAGRAM && header->owner < MAX_USERS);
}

uint32_t header_digest(const BurstHeader *header) {
    uint8_t bits[HEADER_BITS];
    header_pack(header, bits);
    return digest_of(bits);
}

UserRange header_active_users(const BurstHeader *header) {
    const int first = header->owner + 1 - (int)header->users;
    return (UserRange){(unsigned)MAX(first, 0), header->users};
}

UserRange header_payload_users(const BurstHeader *header) {
    return header->owner == ALL_USERS ? header_active_users(header)
                                      : (UserRange){(unsigned)header->owner, 1};
}
