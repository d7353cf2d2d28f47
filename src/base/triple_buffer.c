#include "base/triple_buffer.h"

#include <stdatomic.h>

#include "base/numeric.h"

enum {
    UNREAD = 4 // a flag beside the index of the buffer in transit
};

struct TripleBuffer {
    char *buffers;
    size_t stride;
    unsigned writing, reading;
    atomic_uint in_transit;
};

TripleBuffer *triple_buffer_create(Arena *arena, size_t bytes, Error *error) {
    const size_t stride = round_up(bytes, ARENA_ALIGNMENT);
    TripleBuffer *self = ARENA_NEW(arena, TripleBuffer, 1);
    char *buffers = arena_allocate(arena, 3, stride);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (TripleBuffer){.buffers = buffers, .stride = stride, .writing = 1, .reading = 2};
    return self;
}

void *triple_buffer_draft(TripleBuffer *self) {
    return self->buffers + self->writing * self->stride;
}

void triple_buffer_publish(TripleBuffer *self) {
    self->writing = atomic_exchange(&self->in_transit, self->writing | UNREAD) % UNREAD;
}

const void *triple_buffer_latest(TripleBuffer *self) {
    if (atomic_load(&self->in_transit) & UNREAD) {
        self->reading = atomic_exchange(&self->in_transit, self->reading) % UNREAD;
    }
    return self->buffers + self->reading * self->stride;
}
