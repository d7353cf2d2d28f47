#include "link/mailbox.h"

#include <stdatomic.h>

#include "base/numeric.h"

enum {
    UNREAD = 4 // a flag beside the index of the buffer in transit
};

struct Mailbox {
    char *buffers;
    size_t stride;
    unsigned writing, reading;
    atomic_uint in_transit;
};

Mailbox *mailbox_create(Arena *arena, size_t bytes, Error *error) {
    const size_t stride = round_up(bytes, ARENA_ALIGNMENT);
    Mailbox *self = ARENA_NEW(arena, Mailbox, 1);
    char *buffers = arena_allocate(arena, 3, stride);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (Mailbox){.buffers = buffers, .stride = stride, .writing = 1, .reading = 2};
    return self;
}

void *mailbox_draft(Mailbox *self) {
    return self->buffers + self->writing * self->stride;
}

void mailbox_publish(Mailbox *self) {
    self->writing = atomic_exchange(&self->in_transit, self->writing | UNREAD) % UNREAD;
}

const void *mailbox_latest(Mailbox *self) {
    if (atomic_load(&self->in_transit) & UNREAD) {
        self->reading = atomic_exchange(&self->in_transit, self->reading) % UNREAD;
    }
    return self->buffers + self->reading * self->stride;
}
