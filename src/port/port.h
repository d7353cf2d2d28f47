// Where payload comes from and goes. Each kind of port is one file that fills PortOperations.
// Opening a port takes all the memory that it needs, so another thread may then use it.
#pragma once

#include "base/byte_stream.h"
#include "modem/format/header.h"

typedef enum PortResult {
    PORT_WRITTEN,
    PORT_DROPPED, // these bytes were refused, for the reason in the error; later ones may pass
    PORT_FAILED,
} PortResult;

typedef struct Port Port;

// A function that makes no sense for a kind of port is NULL.
typedef struct PortOperations {
    // Whether a read would return at once, having waited up to `seconds` for that. NULL: it would.
    bool (*wait)(Port *self, double seconds);

    // One datagram, or the next bytes of a stream, where a count of 0 is the end.
    bool (*read)(Port *self, uint8_t *bytes, size_t capacity, size_t *count, Error *error);

    // Appends all the bytes, or sends them as one datagram.
    PortResult (*write)(Port *self, const uint8_t *bytes, size_t count, Error *error);

    // Whether a write of up to PIPE_BUF bytes would return at once. NULL: any write would.
    bool (*takes_write)(Port *self);

    // Where the next read or write begins, and the length. A port has both or neither.
    bool (*seek)(Port *self, uint64_t offset, Error *error);
    bool (*resize)(Port *self, uint64_t size, Error *error);

    // From any thread: a write that waits for a reader fails instead.
    void (*cancel)(Port *self);
} PortOperations;

// The first member of each kind's own struct.
struct Port {
    const PortOperations *operations;
    const char *name; // for messages
    PayloadKind kind; // of what is read from it
    uint64_t size;    // of a stream that is read, or BYTES_UNKNOWN
    bool pads_gaps;   // zeros stand for lost bytes, to keep the others at their offsets
    uint32_t client;  // who sent the datagram last read, where there are several
    uint64_t refused; // inputs that were malformed, or one client too many
};

// `name` is what --data takes: a file, a pipe ("-" is the standard one), or "udp:HOST:PORT".
bool port_carries_datagrams(const char *name);
Port *port_open_input(Arena *arena, const char *name, Error *error);

// Refuses a file that holds anything, unless `overwrite`.
Port *port_open_output(Arena *arena, const char *name, bool overwrite, Error *error);

// An input without end. It writes no bytes, since the modem knows the test pattern.
Port *pattern_port_open(Arena *arena, Error *error);

Port *file_port_open(Arena *arena, ByteStream *stream, Error *error);

// A file without a name in $TMPDIR, to write and read back.
Port *file_port_open_temporary(Arena *arena, Error *error);

// Also a device, or a terminal, which gets '?' for any control code.
Port *pipe_port_open(Arena *arena, ByteStream *stream, Error *error);

#define UDP_PORT_PREFIX "udp:"

// An input listens on the address given, and on no other.
Port *udp_port_open(Arena *arena, const char *name, bool is_input, Error *error);

// A network interface, read and written one IP packet at a time. It is made unless it exists, and
// given those of the addresses ("10.73.0.1/24" or "fd73::1/64") that it lacks.
Port *tun_port_open(Arena *arena, const char *name, const char *const *addresses,
                    size_t address_count, Error *error);

// A KISS server on "HOST:PORT". A datagram is a data frame with its type byte, and each one written
// goes to every client. Clients are served during `wait`, which must come before each read.
Port *kiss_port_open(Arena *arena, const char *address, Error *error);

// An output that calls `callback` for each write.
typedef void PortCallback(void *context, const void *bytes, size_t count);
Port *callback_port_open(Arena *arena, PortCallback *callback, void *context, Error *error);
