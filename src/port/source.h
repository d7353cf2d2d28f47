// What a transmitter sends, cut into messages: the test pattern, a file or pipe, or datagrams.
#pragma once

#include "modem/format/header.h"

typedef struct Parcel {
    Message message;
    const uint8_t *bytes; // valid until the next call
    size_t payload_bytes; // the message's, without the stream's check
} Parcel;

typedef enum SourceResult {
    SOURCE_READY,
    SOURCE_IDLE, // nothing came within a moment; ask again
    SOURCE_ENDED,
    SOURCE_FAILED,
} SourceResult;

typedef struct Source Source;

// `transfer` tells this run from another.
Source *source_open_pattern(Arena *arena, unsigned stream_id, Error *error);

// `name` is as for endpoint_open_input. Only a file can have more than one round.
Source *source_open(Arena *arena, const char *name, uint64_t rounds, Error *error);

PayloadKind source_kind(const Source *self);

// The next message, of about `capacity` bytes at most. A datagram is never cut.
SourceResult source_next(Source *self, size_t capacity, Parcel *parcel, Error *error);

// A stream has been given out to its end at least once.
bool source_covered(const Source *self);
