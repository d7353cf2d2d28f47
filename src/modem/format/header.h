// The fields at the head of a burst. docs/air-format.md gives their widths and coding.
#pragma once

#include "waveform/waveform.h"

enum {
    AIR_FORMAT_VERSION = 1,
    AIR_FORMAT_VERSIONS = 8, // that a header can name
    HEADER_BITS = 138,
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
    unsigned identity, variant; // of the profile
    uint32_t sequence;          // of the first frame; it counts frames and wraps
    unsigned users;             // active
    int owner;                  // the user whose frames carry the payload, or ALL_USERS
    Message message;
} BurstHeader;

// Writes HEADER_BITS bits, the check among them.
void header_pack(const BurstHeader *header, uint8_t *bits);

// False if the check fails. The fields of another version than ours mean nothing.
bool header_unpack(const uint8_t *bits, BurstHeader *header);

// A CRC-32 of the fields. It seeds the frames' scrambling, so no frame passes under a wrong header.
uint32_t header_digest(const BurstHeader *header);

UserRange header_active_users(const BurstHeader *header);

// The users whose frames carry the payload. The other active users send filler.
UserRange header_payload_users(const BurstHeader *header);
