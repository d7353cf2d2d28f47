#include "port/endpoint.h"

#include <limits.h>
#include <netdb.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/text.h"

enum {
    UDP_QUEUE_BYTES = 4 << 20 // asked for; the system may grant less
};

static const char udp_prefix[] = "udp:";

bool endpoint_is_udp(const char *name) {
    return strncmp(name, udp_prefix, strlen(udp_prefix)) == 0;
}

// A standard stream counts as a pipe even if it is a file, since it may be open for appending or
// already half read.
static Endpoint *wrap(Arena *arena, ByteStream *stream, Error *error) {
    Endpoint *self = stream ? ARENA_NEW(arena, Endpoint, 1) : NULL;
    if (!stream || !arena_ok(arena, error)) {
        return NULL;
    }
    self->kind = stream->regular && !stream->standard ? ENDPOINT_FILE : ENDPOINT_PIPE;
    self->stream = stream;
    self->terminal = isatty(stream->descriptor);
    return self;
}

static void close_descriptor(void *stream) {
    close(((ByteStream *)stream)->descriptor);
}

// Takes the result of a call that opens something, a failure included.
static ByteStream *adopt(Arena *arena, int descriptor, const char *name, Error *error) {
    if (descriptor < 0) {
        error_set_errno(error, ERROR_RUNTIME, "cannot open %s", name);
        return NULL;
    }
    ByteStream *stream = ARENA_NEW(arena, ByteStream, 1);
    if (stream) {
        stream->name = name;
        stream->descriptor = descriptor;
        stream->regular = lseek(descriptor, 0, SEEK_CUR) >= 0;
        arena_defer(arena, close_descriptor, stream);
    } else {
        close(descriptor);
    }
    return arena_ok(arena, error) ? stream : NULL;
}

static bool resolve(Endpoint *self, const char *name, Error *error) {
    char text[NI_MAXHOST] = "";
    text_append(text, sizeof text, "%s", name + strlen(udp_prefix));
    char *colon = strrchr(text, ':');
    char *end = NULL;
    const long port = colon ? strtol(colon + 1, &end, 10) : 0;
    if (!colon || colon == text || *end != '\0' || port < 1 || port > UINT16_MAX) {
        return error_set(error, ERROR_INPUT,
                         "%s: write udp:HOST:PORT with a port from 1 to 65535, such as "
                         "udp:127.0.0.1:5000",
                         name);
    }
    const bool bracketed = text[0] == '[' && colon[-1] == ']';
    colon[bracketed ? -1 : 0] = '\0';
    const struct addrinfo hints = {.ai_socktype = SOCK_DGRAM, .ai_flags = AI_NUMERICSERV};
    struct addrinfo *found = NULL;
    const int failure = getaddrinfo(text + bracketed, colon + 1, &hints, &found);
    if (failure) {
        return error_set(error, ERROR_INPUT, "%s: %s", name, gai_strerror(failure));
    }
    // A name such as localhost has both kinds of address, and most programs listen on IPv4.
    const struct addrinfo *chosen = found;
    while (chosen->ai_family != AF_INET && chosen->ai_next) {
        chosen = chosen->ai_next;
    }
    memcpy(&self->address, chosen->ai_addr, chosen->ai_addrlen);
    self->address_size = chosen->ai_addrlen;
    freeaddrinfo(found);
    return true;
}

static Endpoint *open_socket(Arena *arena, const char *name, Error *error) {
    Endpoint *self = ARENA_NEW(arena, Endpoint, 1);
    if (!arena_ok(arena, error) || !resolve(self, name, error)) {
        return NULL;
    }
    const int descriptor = socket(self->address.ss_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    self->kind = ENDPOINT_UDP;
    self->stream = adopt(arena, descriptor, name, error);
    return self->stream ? self : NULL;
}

static bool listen_on_socket(Endpoint *self, Error *error) {
    const int descriptor = self->stream->descriptor;
    const int queue = UDP_QUEUE_BYTES;
    setsockopt(descriptor, SOL_SOCKET, SO_RCVBUF, &queue, sizeof queue);
    return bind(descriptor, (struct sockaddr *)&self->address, self->address_size) == 0 ||
           error_set_errno(error, ERROR_RUNTIME, "cannot listen on %s", self->stream->name);
}

Endpoint *endpoint_open_input(Arena *arena, const char *name, Error *error) {
    if (!endpoint_is_udp(name)) {
        return wrap(arena, byte_stream_open(arena, name, error), error);
    }
    Endpoint *self = open_socket(arena, name, error);
    return self && listen_on_socket(self, error) ? self : NULL;
}

Endpoint *endpoint_open_output(Arena *arena, const char *name, bool overwrite, Error *error) {
    return endpoint_is_udp(name)
               ? open_socket(arena, name, error)
               : wrap(arena, byte_stream_create(arena, name, overwrite, error), error);
}

Endpoint *endpoint_open_temporary(Arena *arena, Error *error) {
    const char *folder = getenv("TMPDIR");
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/weft-XXXXXX", folder && *folder ? folder : P_tmpdir);
    const int descriptor = mkstemp(path);
    if (descriptor >= 0) {
        unlink(path);
    }
    return wrap(arena, adopt(arena, descriptor, "a temporary file in $TMPDIR", error), error);
}

bool endpoint_wait_for_input(const Endpoint *self, double seconds) {
    struct pollfd request = {.fd = self->stream->descriptor, .events = POLLIN};
    return poll(&request, 1, (int)ceil(1e3 * MAX(seconds, 0.0))) > 0;
}

bool endpoint_read(Endpoint *self, uint8_t *bytes, size_t capacity, size_t *count, Error *error) {
    return byte_stream_read(self->stream, bytes, 1, capacity, count, error);
}

// ASCII alone: any byte above it could be, or be part of, a C1 control code.
static bool write_to_terminal(Endpoint *self, const uint8_t *bytes, size_t count, Error *error) {
    for (size_t i = 0; i < count; i++) {
        const bool printable = bytes[i] >= ' ' && bytes[i] <= '~';
        const uint8_t shown = printable || bytes[i] == '\n' || bytes[i] == '\t' ? bytes[i] : '?';
        if (!byte_stream_write(self->stream, &shown, 1, error)) {
            return false;
        }
    }
    return true;
}

bool endpoint_write(Endpoint *self, const uint8_t *bytes, size_t count, Error *error) {
    ByteStream *stream = self->stream;
    if (self->kind == ENDPOINT_UDP) {
        return sendto(stream->descriptor, bytes, count, 0, (struct sockaddr *)&self->address,
                      self->address_size) >= 0 ||
               error_set_errno(error, ERROR_RUNTIME, "cannot send to %s", stream->name);
    }
    const uint64_t end = stream->position + count;
    const bool written = self->terminal ? write_to_terminal(self, bytes, count, error)
                                        : byte_stream_write(stream, bytes, count, error);
    return written && (stream->position == end ||
                       error_set(error, ERROR_RUNTIME, "stopped while %s was full", stream->name));
}

bool endpoint_seek(Endpoint *self, uint64_t offset, Error *error) {
    ByteStream *stream = self->stream;
    const bool there = stream->position == offset;
    stream->position = offset;
    return there || lseek(stream->descriptor, (off_t)offset, SEEK_SET) >= 0 ||
           error_set_errno(error, ERROR_RUNTIME, "cannot seek in %s", stream->name);
}

bool endpoint_resize(Endpoint *self, uint64_t size, Error *error) {
    return ftruncate(self->stream->descriptor, (off_t)size) == 0 ||
           error_set_errno(error, ERROR_RUNTIME, "cannot write %s", self->stream->name);
}
