// What --data names: a file, a pipe ("-" is the standard one), or "udp:HOST:PORT".
#pragma once

#include <sys/socket.h>

#include "base/byte_stream.h"
#include "base/numeric.h"

enum {
    MAX_DATAGRAM_BYTES = 65535
};

typedef enum EndpointKind {
    ENDPOINT_FILE, // a regular one, which can seek
    ENDPOINT_PIPE, // or a terminal or device
    ENDPOINT_UDP,
} EndpointKind;

typedef struct Endpoint {
    EndpointKind kind;
    ByteStream *stream;
    bool terminal;
    struct sockaddr_storage address;
    socklen_t address_size;
} Endpoint;

bool endpoint_is_udp(const char *name);

// A UDP input listens on the address given, and on no other.
Endpoint *endpoint_open_input(Arena *arena, const char *name, Error *error);

// Refuses a file that holds anything, unless `overwrite`.
Endpoint *endpoint_open_output(Arena *arena, const char *name, bool overwrite, Error *error);

// A file without a name in $TMPDIR, to write and read back.
Endpoint *endpoint_open_temporary(Arena *arena, Error *error);

// Whether a read would return at once, having waited up to `seconds` for that.
bool endpoint_wait_for_input(const Endpoint *self, double seconds);

// One read, or one datagram.
bool endpoint_read(Endpoint *self, uint8_t *bytes, size_t capacity, size_t *count, Error *error);

// Appends all the bytes, or sends one datagram. A terminal gets '?' for any control code.
// It fails if the stream is cancelled while it waits.
bool endpoint_write(Endpoint *self, const uint8_t *bytes, size_t count, Error *error);

// For a file: where the next read or write begins, and its length.
bool endpoint_seek(Endpoint *self, uint64_t offset, Error *error);
bool endpoint_resize(Endpoint *self, uint64_t size, Error *error);
