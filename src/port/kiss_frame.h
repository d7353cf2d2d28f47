// KISS framing: C0 stands between frames; inside one, C0 is sent as DB DC, and DB as DB DD. A
// frame's first byte is its type: a port in the high half, and a command in the low, 0 for data.
#pragma once

#include "base/numeric.h"

enum {
    KISS_MAX_FRAME = 65535 // bytes, with the type
};

// All zeros at the start of a stream.
typedef struct KissParser {
    bool in_frame, escaped, spoiled;
    size_t filled;
    size_t length; // of the frame that has just ended
    uint8_t frame[KISS_MAX_FRAME];
} KissParser;

typedef enum KissEvent {
    KISS_NOTHING,
    KISS_FRAME,     // it lasts until the next byte
    KISS_MALFORMED, // a frame has ended that was too long, or had an unknown escape
} KissEvent;

KissEvent kiss_parse(KissParser *self, uint8_t byte);

static inline bool kiss_is_data(const uint8_t *frame, size_t length) {
    return length > 0 && (frame[0] & 0x0F) == 0;
}

static inline size_t kiss_encoded_limit(size_t length) {
    return 2 * length + 2;
}

// Returns the bytes written.
size_t kiss_encode(const uint8_t *frame, size_t length, uint8_t *out);
