// What a transmitter sends: the input of a port, cut into packets.
#pragma once

#include "mac/reassembler.h"
#include "port/port.h"

typedef enum SourceResult {
    SOURCE_READY,
    SOURCE_IDLE, // nothing came within a moment; ask again
    SOURCE_ENDED,
    SOURCE_FAILED,
} SourceResult;

typedef struct Source Source;

// `stream_id` tells this run from another.
Source *source_open_pattern(Arena *arena, unsigned stream_id, Error *error);

// `name` is as for port_open_input. Only a file can have more than one round.
Source *source_open(Arena *arena, const char *name, uint64_t rounds, Error *error);

PayloadKind source_kind(const Source *self);

// The next packet, of about `capacity` bytes at most. A datagram is never cut.
SourceResult source_next(Source *self, size_t capacity, Packet *packet, Error *error);

// A stream has been given out to its end at least once.
bool source_covered(const Source *self);
