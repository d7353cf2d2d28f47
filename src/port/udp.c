// A UDP socket as a port: one datagram for each read or write.
#include <errno.h>
#include <sys/socket.h>
#include <unistd.h>

#include "port/port.h"
#include "port/readable.h"
#include "port/socket_address.h"

enum {
    QUEUE_BYTES = 4 << 20 // asked for; the system may grant less
};

typedef struct UdpPort {
    Port port;
    int descriptor;
    SocketAddress address;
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
    const SocketAddress *to = &self->address;
    if (TEMP_FAILURE_RETRY(sendto(self->descriptor, bytes, count, 0, &to->any, to->size)) < 0) {
        error_set_errno(error, ERROR_RUNTIME, "cannot send %zu bytes to %s", count, port->name);
        return PORT_DROPPED;
    }
    return PORT_WRITTEN;
}

static const PortOperations operations = {
    .wait = wait_for_datagram, .read = read_datagram, .write = write_datagram};

static bool listen_on_socket(UdpPort *self, Error *error) {
    const int queue = QUEUE_BYTES;
    setsockopt(self->descriptor, SOL_SOCKET, SO_RCVBUF, &queue, sizeof queue);
    return bind(self->descriptor, &self->address.any, self->address.size) == 0 ||
           error_set_errno(error, ERROR_RUNTIME, "cannot listen on %s", self->port.name);
}

static void close_socket(void *port) {
    close(((UdpPort *)port)->descriptor);
}

Port *udp_port_open(Arena *arena, const char *name, bool is_input, Error *error) {
    UdpPort *self = ARENA_NEW(arena, UdpPort, 1);
    if (!arena_ok(arena, error) ||
        !socket_address_resolve(&self->address, UDP_PORT_PREFIX, name, error)) {
        return NULL;
    }
    self->port = (Port){.operations = &operations, .name = name, .kind = PAYLOAD_DATAGRAM};
    self->descriptor = socket(self->address.any.sa_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (self->descriptor < 0) {
        error_set_errno(error, ERROR_RUNTIME, "cannot open %s", name);
        return NULL;
    }
    arena_defer(arena, close_socket, self);
    const bool ready = arena_ok(arena, error) && (!is_input || listen_on_socket(self, error));
    return ready ? &self->port : NULL;
}
