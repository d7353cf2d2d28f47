// How a file or pipe travels in messages of kind PAYLOAD_STREAM. docs/data.md describes it.
#pragma once

#include "modem/rx/frame_report.h"

enum {
    // The last message ends with the CRC-32 of the whole stream, least significant byte first.
    STREAM_CRC_BYTES = 4,

    // Message.stream_id is a hash of the stream's start, below this flag: every byte is sent again.
    STREAM_ID_REPEATS = STREAM_ID_MODULUS / 2,
};

// Numbers the segments of one round of a stream. It starts as zeros but for the id.
typedef struct StreamFramer {
    unsigned stream_id;
    uint64_t offset; // of the next segment
    uint32_t crc;    // of the bytes before `offset`
} StreamFramer;

// The same file always gets the same id, so that sending it again fills a receiver's gaps.
unsigned stream_id_of(const uint8_t *start, size_t count, uint64_t size, bool repeats);

// The message that carries the next `count` bytes. If it is the `last`, the CRC is written behind
// them and the next round begins.
Message stream_framer_next(StreamFramer *self, uint8_t *bytes, size_t count, bool last);

// False for a frame that lies outside its message, or a stream's end without room for the CRC.
bool frame_is_well_formed(const FrameReport *frame);

// How many of the bytes, from the first, are the user's: all but a stream's CRC.
size_t message_data_length(const Message *message);
size_t frame_data_length(const FrameReport *frame);
