// A KISS server over TCP as a port. No client can make it wait: each has a bounded queue, and they
// are read in turn. Commands such as TXDELAY are ignored, since the station times its own turns.
#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "port/kiss_frame.h"
#include "port/port.h"
#include "port/socket_address.h"

enum {
    MAX_CLIENTS = 16,
    INPUT_BYTES = 16384,
    OUTPUT_BYTES = 1 << 19,
    SOCKET_BYTES = 1 << 17,
};

typedef struct Client {
    int descriptor; // -1 for a free place
    bool input_ended, has_frame;
    size_t input_done, input_count, output_count;
    KissParser parser;
    uint8_t input[INPUT_BYTES], output[OUTPUT_BYTES];
} Client;

typedef struct KissPort {
    Port port;
    int listener;
    Client clients[MAX_CLIENTS];
} KissPort;

static void hang_up(Client *client) {
    if (client->descriptor >= 0) {
        close(client->descriptor);
    }
    client->descriptor = -1;
}

static bool has_input(const Client *client) {
    return client->has_frame || client->input_done < client->input_count;
}

// A client that has stopped sending may still listen, so its place is the last to be taken.
static Client *find_place(KissPort *self) {
    Client *place = NULL;
    for (Client *client = self->clients; client < self->clients + MAX_CLIENTS; client++) {
        if (client->descriptor < 0) {
            return client;
        }
        place = client->input_ended ? client : place;
    }
    return place;
}

static void admit(KissPort *self) {
    const int descriptor = accept4(self->listener, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (descriptor < 0) {
        return;
    }
    Client *client = find_place(self);
    if (!client) {
        self->port.refused++;
        close(descriptor);
        return;
    }
    hang_up(client);
    memset(client, 0, offsetof(Client, parser.frame));
    client->descriptor = descriptor;
    setsockopt(descriptor, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    setsockopt(descriptor, SOL_SOCKET, SO_SNDBUF, &(int){SOCKET_BYTES}, sizeof(int));
}

// A client that has gone may have left frames to read, so it is only hung up after those.
static void flush(Client *client) {
    const ssize_t sent =
        send(client->descriptor, client->output, client->output_count, MSG_NOSIGNAL);
    if (sent > 0) {
        client->output_count -= (size_t)sent;
        memmove(client->output, client->output + sent, client->output_count);
    } else if (errno != EAGAIN && errno != EINTR) {
        client->output_count = 0;
    }
}

static void receive(Client *client) {
    const ssize_t got = recv(client->descriptor, client->input, INPUT_BYTES, 0);
    client->input_done = 0;
    client->input_count = (size_t)MAX(got, 0);
    client->input_ended = got == 0 || (got < 0 && errno != EAGAIN && errno != EINTR);
}

static void parse(KissPort *self, Client *client) {
    KissParser *parser = &client->parser;
    while (!client->has_frame && client->input_done < client->input_count) {
        const KissEvent event = kiss_parse(parser, client->input[client->input_done++]);
        self->port.refused += event == KISS_MALFORMED;
        client->has_frame = event == KISS_FRAME && kiss_is_data(parser->frame, parser->length);
    }
}

static void serve(KissPort *self, Client *client, int events) {
    if (events & POLLOUT) {
        flush(client);
    }
    const bool is_gone = events & (POLLHUP | POLLERR);
    if (is_gone && client->input_ended) {
        hang_up(client);
    } else if ((is_gone || events & POLLIN) && !has_input(client)) {
        receive(client);
    }
    parse(self, client);
}

static bool wait_for_frame(Port *port, double seconds) {
    KissPort *self = (KissPort *)port;
    struct pollfd requests[MAX_CLIENTS + 1] = {[MAX_CLIENTS] = {self->listener, POLLIN, 0}};
    for (size_t i = 0; i < MAX_CLIENTS; i++) {
        const Client *client = &self->clients[i];
        requests[i].fd = client->descriptor;
        requests[i].events =
            (short)((client->input_ended ? 0 : POLLIN) | (client->output_count ? POLLOUT : 0));
        seconds = has_input(client) ? 0.0 : seconds;
    }
    poll(requests, COUNT_OF(requests), (int)ceil(1e3 * MAX(seconds, 0.0)));
    bool has_frame = false;
    for (size_t i = 0; i < MAX_CLIENTS; i++) {
        serve(self, &self->clients[i], requests[i].revents);
        has_frame |= self->clients[i].has_frame;
    }
    if (requests[MAX_CLIENTS].revents) {
        admit(self);
    }
    return has_frame;
}

static bool read_frame(Port *port, uint8_t *bytes, size_t capacity, size_t *count, Error *error) {
    for (uint32_t i = 1; i <= MAX_CLIENTS; i++) {
        const uint32_t index = (port->client + i) % MAX_CLIENTS;
        Client *client = &((KissPort *)port)->clients[index];
        if (client->has_frame) {
            *count = MIN(capacity, client->parser.length);
            memcpy(bytes, client->parser.frame, *count);
            client->has_frame = false;
            port->client = index;
            return true;
        }
    }
    return error_set(error, ERROR_RUNTIME, "no KISS client of %s has sent a frame", port->name);
}

static PortResult write_frame(Port *port, const uint8_t *bytes, size_t count, Error *error) {
    KissPort *self = (KissPort *)port;
    if (!kiss_is_data(bytes, count)) {
        error_set(error, ERROR_RUNTIME, "a frame from the air is not KISS data");
        return PORT_DROPPED;
    }
    size_t clients = 0;
    size_t served = 0;
    for (Client *client = self->clients; client < self->clients + MAX_CLIENTS; client++) {
        clients += client->descriptor >= 0;
        if (client->descriptor >= 0 &&
            client->output_count + kiss_encoded_limit(count) <= OUTPUT_BYTES) {
            client->output_count +=
                kiss_encode(bytes, count, client->output + client->output_count);
            flush(client);
            served++;
        }
    }
    if (clients > 0 && served == clients) {
        return PORT_WRITTEN;
    }
    error_set(error, ERROR_RUNTIME,
              clients ? "a KISS client of %s does not read its frames"
                      : "no KISS client is connected to %s",
              port->name);
    return PORT_DROPPED;
}

static void close_server(void *port) {
    KissPort *self = port;
    for (size_t i = 0; i < MAX_CLIENTS; i++) {
        hang_up(&self->clients[i]);
    }
    close(self->listener);
}

static bool listen_on(KissPort *self, const SocketAddress *address, Error *error) {
    setsockopt(self->listener, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int));
    if (address->any.sa_family == AF_INET6) {
        setsockopt(self->listener, IPPROTO_IPV6, IPV6_V6ONLY, &(int){1}, sizeof(int));
    }
    return (bind(self->listener, &address->any, address->size) == 0 &&
            listen(self->listener, MAX_CLIENTS) == 0) ||
           error_set_errno(error, ERROR_RUNTIME, "cannot listen on %s", self->port.name);
}

Port *kiss_port_open(Arena *arena, const char *address, Error *error) {
    static const PortOperations operations = {
        .wait = wait_for_frame, .read = read_frame, .write = write_frame};
    KissPort *self = ARENA_NEW(arena, KissPort, 1);
    SocketAddress resolved;
    if (!arena_ok(arena, error) || !socket_address_resolve(&resolved, "", address, error)) {
        return NULL;
    }
    self->port = (Port){.operations = &operations, .name = address, .kind = PAYLOAD_DATAGRAM};
    for (size_t i = 0; i < MAX_CLIENTS; i++) {
        self->clients[i].descriptor = -1;
    }
    self->listener = socket(resolved.any.sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (self->listener < 0) {
        error_set_errno(error, ERROR_RUNTIME, "cannot open %s", address);
        return NULL;
    }
    arena_defer(arena, close_server, self);
    return arena_ok(arena, error) && listen_on(self, &resolved, error) ? &self->port : NULL;
}
