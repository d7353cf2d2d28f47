// Chooses the kind of port from its name.
#include "port/port.h"

#include <string.h>

static bool names_udp(const char *name) {
    return strncmp(name, UDP_PORT_PREFIX, strlen(UDP_PORT_PREFIX)) == 0;
}

bool port_carries_datagrams(const char *name) {
    return names_udp(name);
}

// A standard stream counts as a pipe even if it is a file, since it may be open for appending or
// already half read.
static Port *open_stream(Arena *arena, ByteStream *stream, Error *error) {
    if (!stream) {
        return NULL;
    }
    return stream->regular && !stream->standard ? file_port_open(arena, stream, error)
                                                : pipe_port_open(arena, stream, error);
}

Port *port_open_input(Arena *arena, const char *name, Error *error) {
    if (names_udp(name)) {
        return udp_port_open(arena, name, true, error);
    }
    return open_stream(arena, byte_stream_open(arena, name, error), error);
}

Port *port_open_output(Arena *arena, const char *name, bool overwrite, Error *error) {
    if (names_udp(name)) {
        return udp_port_open(arena, name, false, error);
    }
    return open_stream(arena, byte_stream_create(arena, name, overwrite, error), error);
}
