// A pipe, device or terminal as a port: bytes pass once, in order.
#include <unistd.h>

#include "port/port.h"
#include "port/readable.h"

typedef struct PipePort {
    Port port;
    ByteStream *stream;
    bool terminal;
} PipePort;

static bool wait_for_pipe(Port *port, double seconds) {
    return wait_until_readable(((PipePort *)port)->stream->descriptor, seconds);
}

static bool read_pipe(Port *port, uint8_t *bytes, size_t capacity, size_t *count, Error *error) {
    return byte_stream_read(((PipePort *)port)->stream, bytes, 1, capacity, count, error);
}

// ASCII alone: any byte above it could be, or be part of, a C1 control code.
static bool write_to_terminal(ByteStream *stream, const uint8_t *bytes, size_t count,
                              Error *error) {
    for (size_t i = 0; i < count; i++) {
        const bool printable = bytes[i] >= ' ' && bytes[i] <= '~';
        const uint8_t shown = printable || bytes[i] == '\n' || bytes[i] == '\t' ? bytes[i] : '?';
        if (!byte_stream_write(stream, &shown, 1, error)) {
            return false;
        }
    }
    return true;
}

static PortResult write_pipe(Port *port, const uint8_t *bytes, size_t count, Error *error) {
    const PipePort *self = (PipePort *)port;
    ByteStream *stream = self->stream;
    const uint64_t end = stream->position + count;
    const bool ok = self->terminal ? write_to_terminal(stream, bytes, count, error)
                                   : byte_stream_write(stream, bytes, count, error);
    if (ok && stream->position != end) {
        error_set(error, ERROR_RUNTIME, "stopped while %s was full", port->name);
        return PORT_FAILED;
    }
    return ok ? PORT_WRITTEN : PORT_FAILED;
}

static bool pipe_takes_write(Port *port) {
    struct pollfd request = {.fd = ((PipePort *)port)->stream->descriptor, .events = POLLOUT};
    return poll(&request, 1, 0) > 0;
}

static void cancel_pipe(Port *port) {
    ((PipePort *)port)->stream->cancelled = true;
}

static const PortOperations operations = {.wait = wait_for_pipe,
                                          .read = read_pipe,
                                          .write = write_pipe,
                                          .takes_write = pipe_takes_write,
                                          .cancel = cancel_pipe};

Port *pipe_port_open(Arena *arena, ByteStream *stream, Error *error) {
    PipePort *self = ARENA_NEW(arena, PipePort, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->stream = stream;
    self->terminal = isatty(stream->descriptor);
    self->port = (Port){.operations = &operations,
                        .name = stream->name,
                        .kind = PAYLOAD_STREAM,
                        .size = BYTES_UNKNOWN,
                        .pads_gaps = !self->terminal};
    return &self->port;
}
