// Bytes that wait for the reader of a pipe, so that the station need not.
#pragma once

#include "port/port.h"

enum {
    SPOOL_BYTES = 1 << 23
};

typedef struct Spool Spool;

// The port has the operation `takes_write`.
Spool *spool_create(Arena *arena, Port *port, Error *error);

size_t spool_waiting(const Spool *self);

// There must be room.
void spool_add(Spool *self, const uint8_t *bytes, size_t count);

// Writes what the port takes at once, and waits for it while more than `most_left` bytes remain.
bool spool_drain(Spool *self, size_t most_left, Error *error);
