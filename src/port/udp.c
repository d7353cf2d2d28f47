// A UDP socket as a port: one datagram for each read or write.
#include <errno.h>
#include <netdb.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/text.h"
#include "port/port.h"
#include "port/readable.h"

enum {
    QUEUE_BYTES = 4 << 20 // asked for; the system may grant less
};

typedef struct UdpPort {
    Port port;
    int descriptor;
    struct sockaddr_storage address;
    socklen_t address_size;
} UdpPort;

static bool wait_for_datagram(Port *port, double seconds) {
    return wait_until_readable(((UdpPort *)port)->descriptor, seconds);
}

static bool read_datagram(Port *port, uint8_t *bytes, size_t capacity, size_t *count,
                          Error *error) {
    const UdpPort *self = (UdpPort *)port;
    const ssize_t got = TEMP_FAILURE_RETRY(recv(self->descriptor, bytes, capacity, 0));
    if (got < 0) {
        return error_set_errno(error, ERROR_RUNTIME, "cannot read %s", port->name);
    }
    *count = (size_t)got;
    return true;
}

// No failure is final: the next datagram may be smaller, or find room or a route. The socket is
// not connected, so an ICMP refusal of one datagram does not fail the next.
static PortResult write_datagram(Port *port, const uint8_t *bytes, size_t count, Error *error) {
    const UdpPort *self = (UdpPort *)port;
    const struct sockaddr *to = (const struct sockaddr *)&self->address;
    if (TEMP_FAILURE_RETRY(sendto(self->descriptor, bytes, count, 0, to, self->address_size)) < 0) {
        error_set_errno(error, ERROR_RUNTIME, "cannot send %zu bytes to %s", count, port->name);
        return PORT_DROPPED;
    }
    return PORT_WRITTEN;
}

static const PortOperations operations = {
    .wait = wait_for_datagram, .read = read_datagram, .write = write_datagram};

static bool resolve(UdpPort *self, const char *name, Error *error) {
    char text[NI_MAXHOST] = "";
    text_append(text, sizeof text, "%s", name + strlen(UDP_PORT_PREFIX));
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

static bool listen_on_socket(UdpPort *self, Error *error) {
    const int queue = QUEUE_BYTES;
    setsockopt(self->descriptor, SOL_SOCKET, SO_RCVBUF, &queue, sizeof queue);
    return bind(self->descriptor, (struct sockaddr *)&self->address, self->address_size) == 0 ||
           error_set_errno(error, ERROR_RUNTIME, "cannot listen on %s", self->port.name);
}

static void close_socket(void *port) {
    close(((UdpPort *)port)->descriptor);
}

Port *udp_port_open(Arena *arena, const char *name, bool is_input, Error *error) {
    UdpPort *self = ARENA_NEW(arena, UdpPort, 1);
    if (!arena_ok(arena, error) || !resolve(self, name, error)) {
        return NULL;
    }
    self->port = (Port){.operations = &operations, .name = name, .kind = PAYLOAD_DATAGRAM};
    self->descriptor = socket(self->address.ss_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (self->descriptor < 0) {
        error_set_errno(error, ERROR_RUNTIME, "cannot open %s", name);
        return NULL;
    }
    arena_defer(arena, close_socket, self);
    const bool ready = arena_ok(arena, error) && (!is_input || listen_on_socket(self, error));
    return ready ? &self->port : NULL;
}
