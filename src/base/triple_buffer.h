// The latest snapshot, from one thread to one other. Neither ever waits: it is a triple buffer.
#pragma once

#include "base/arena.h"

typedef struct TripleBuffer TripleBuffer;

TripleBuffer *triple_buffer_create(Arena *arena, size_t bytes, Error *error);

// The writer fills the whole draft, which holds stale contents, and then publishes it.
void *triple_buffer_draft(TripleBuffer *self);
void triple_buffer_publish(TripleBuffer *self);

// The last snapshot published, or zeros before the first. It is valid until the next call.
const void *triple_buffer_latest(TripleBuffer *self);
