// How a file or pipe travels in messages of kind PAYLOAD_STREAM. docs/data.md describes it.
#pragma once

#include "modem/format/header.h"

enum {
    // The last message ends with the CRC-32 of the whole stream, least significant byte first.
    STREAM_CHECK_BYTES = 4,

    // Message.transfer is a hash of the stream's start, below this flag: every byte is sent again.
    STREAM_ID_REPEATS = STREAM_ID_MODULUS / 2,
};
