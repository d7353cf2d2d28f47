// A regular file as a port. It can seek, so it can be sent again and its gaps can be filled later.
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "port/port.h"

typedef struct FilePort {
    Port port;
    ByteStream *stream;
} FilePort;

static ByteStream *stream_of(Port *port) {
    return ((FilePort *)port)->stream;
}

static bool read_file(Port *port, uint8_t *bytes, size_t capacity, size_t *count, Error *error) {
    return byte_stream_read(stream_of(port), bytes, 1, capacity, count, error);
}

static PortResult write_file(Port *port, const uint8_t *bytes, size_t count, Error *error) {
    return byte_stream_write(stream_of(port), bytes, count, error) ? PORT_WRITTEN : PORT_FAILED;
}

static bool seek_file(Port *port, uint64_t offset, Error *error) {
    ByteStream *stream = stream_of(port);
    const bool there = stream->position == offset;
    stream->position = offset;
    return there || lseek(stream->descriptor, (off_t)offset, SEEK_SET) >= 0 ||
           error_set_errno(error, ERROR_RUNTIME, "cannot seek in %s", port->name);
}

static bool resize_file(Port *port, uint64_t size, Error *error) {
    return ftruncate(stream_of(port)->descriptor, (off_t)size) == 0 ||
           error_set_errno(error, ERROR_RUNTIME, "cannot write %s", port->name);
}

static const PortOperations operations = {
    .read = read_file, .write = write_file, .seek = seek_file, .resize = resize_file};

Port *file_port_open(Arena *arena, ByteStream *stream, Error *error) {
    FilePort *self = ARENA_NEW(arena, FilePort, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->port = (Port){.operations = &operations,
                        .name = stream->name,
                        .kind = PAYLOAD_STREAM,
                        .size = stream->size,
                        .pads_gaps = true};
    self->stream = stream;
    return &self->port;
}

static void close_temporary(void *stream) {
    close(((ByteStream *)stream)->descriptor);
}

Port *file_port_open_temporary(Arena *arena, Error *error) {
    ByteStream *stream = ARENA_NEW(arena, ByteStream, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    const char *folder = getenv("TMPDIR");
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/weft-XXXXXX", folder && *folder ? folder : P_tmpdir);
    stream->name = "a temporary file in $TMPDIR";
    stream->regular = true;
    stream->descriptor = mkostemp(path, O_CLOEXEC);
    if (stream->descriptor < 0) {
        error_set_errno(error, ERROR_RUNTIME, "cannot open %s", stream->name);
        return NULL;
    }
    unlink(path);
    arena_defer(arena, close_temporary, stream);
    return file_port_open(arena, stream, error);
}
