// The latest snapshot, from one thread to one other. Neither ever waits: it is a triple buffer.
#pragma once

#include "base/arena.h"

typedef struct Mailbox Mailbox;

Mailbox *mailbox_create(Arena *arena, size_t bytes, Error *error);

// The writer fills the whole draft, which holds stale contents, and then publishes it.
void *mailbox_draft(Mailbox *self);
void mailbox_publish(Mailbox *self);

// The last snapshot published, or zeros before the first. It is valid until the next call.
const void *mailbox_latest(Mailbox *self);
