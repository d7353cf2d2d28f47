#include "station/two_way/spool.h"

#include <limits.h>
#include <string.h>

struct Spool {
    Port *port;
    size_t first, count;
    uint8_t bytes[SPOOL_BYTES]; // a ring
};

Spool *spool_create(Arena *arena, Port *port, Error *error) {
    Spool *self = ARENA_NEW(arena, Spool, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->port = port;
    return self;
}

size_t spool_waiting(const Spool *self) {
    return self->count;
}

void spool_add(Spool *self, const uint8_t *bytes, size_t count) {
    // Starting again when it is empty leaves most of its pages untouched.
    self->first = self->count == 0 ? 0 : self->first;
    const size_t end = (self->first + self->count) % SPOOL_BYTES;
    const size_t before_wrap = MIN(count, SPOOL_BYTES - end);
    memcpy(self->bytes + end, bytes, before_wrap);
    memcpy(self->bytes, bytes + before_wrap, count - before_wrap);
    self->count += count;
}

bool spool_drain(Spool *self, size_t most_left, Error *error) {
    const PortOperations *operations = self->port->operations;
    while (self->count > most_left || (self->count > 0 && operations->takes_write(self->port))) {
        const size_t count = MIN(MIN(self->count, PIPE_BUF), SPOOL_BYTES - self->first);
        if (operations->write(self->port, self->bytes + self->first, count, error) !=
            PORT_WRITTEN) {
            return false;
        }
        self->first = (self->first + count) % SPOOL_BYTES;
        self->count -= count;
    }
    return true;
}
