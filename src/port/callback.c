// A function of the program that uses the library, as a port.
#include "port/port.h"

typedef struct CallbackPort {
    Port port;
    PortCallback *callback;
    void *context;
} CallbackPort;

static PortResult call(Port *port, const uint8_t *bytes, size_t count, Error *error) {
    (void)error;
    const CallbackPort *self = (CallbackPort *)port;
    self->callback(self->context, bytes, count);
    return PORT_WRITTEN;
}

static const PortOperations operations = {.write = call};

Port *callback_port_open(Arena *arena, PortCallback *callback, void *context, Error *error) {
    CallbackPort *self = ARENA_NEW(arena, CallbackPort, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->port = (Port){.operations = &operations, .name = "a callback", .kind = PAYLOAD_DATAGRAM};
    self->callback = callback;
    self->context = context;
    return &self->port;
}
