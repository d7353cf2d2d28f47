// The fields at the head of a burst. docs/air-format.md gives their widths and coding.
#pragma once

#include "waveform/waveform.h"

typedef enum AirFormat {
    AIR_FORMAT_1 = 1, // a long header, which describes the message
    AIR_FORMAT_2 = 2, // a short header; each frame is a packet of the MAC's
} AirFormat;

enum {
    AIR_FORMAT_VERSIONS = 8, // that the header of format 1 can name
    MAX_HEADER_BITS = 138,
    MAX_BURST_FRAMES = (1 << 13) - 1, // in format 2
    REDUNDANCY_VERSIONS = 4,
    MAC_HEADER_BYTES = 8, // that a frame of format 2 holds beside its payload
    SEQUENCE_MODULUS = 1 << 20,
    STREAM_ID_MODULUS = 1 << 6,
    MAX_BURST_BYTES = (1 << 20) - 1,
    ALL_USERS = -1,
};

#define MAX_STREAM_BYTES (((uint64_t)1 << 36) - 1)

typedef enum PayloadKind {
    PAYLOAD_PATTERN,  // the test pattern, whose errors the receiver counts
    PAYLOAD_STREAM,   // a piece of a file or pipe
    PAYLOAD_DATAGRAM, // a message whose boundaries matter
    PAYLOAD_PACKETS,  // format 2: the frames say what they hold
} PayloadKind;

// What one burst carries. Its bytes fill frames in order, so frame i starts at i·frame_bytes.
typedef struct Message {
    PayloadKind kind;
    size_t length;      // bytes; an empty message still takes one frame
    uint64_t offset;    // of its first byte in the stream
    unsigned stream_id; // below STREAM_ID_MODULUS; tells one run of a transmitter from the next
    bool last;          // the stream ends with it
} Message;

typedef struct BurstHeader {
    unsigned version;
    unsigned identity, variant;  // of the profile
    uint32_t sequence;           // of the first frame; it counts frames and wraps
    unsigned users;              // active
    int owner;                   // the user whose frames carry the payload, or ALL_USERS
    Message message;             // of which format 2 has only the kind
    unsigned frames, redundancy; // in format 2
} BurstHeader;

// The layout that the header has on the air.
static inline AirFormat header_format(const BurstHeader *header) {
    return header->version == AIR_FORMAT_2 ? AIR_FORMAT_2 : AIR_FORMAT_1;
}

// No transmitter sends such a header, though its check may hold.
static inline bool header_is_absurd(const BurstHeader *header) {
    return header->version == AIR_FORMAT_2 && header->frames == 0;
}

// With the check.
size_t header_bits(AirFormat format);

void header_pack(const BurstHeader *header, uint8_t *bits);

// False if the check fails. The fields of an unknown version mean nothing.
bool header_unpack(AirFormat format, const uint8_t *bits, BurstHeader *header);

// A CRC-32 of the fields. It seeds the frames' scrambling: see frame_seed.
uint32_t header_digest(const BurstHeader *header);

UserRange header_active_users(const BurstHeader *header);

// The users whose frames carry the payload. The other active users send filler.
UserRange header_payload_users(const BurstHeader *header);
