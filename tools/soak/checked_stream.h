// An endless stream as two ports: one gives bytes that depend on their offset, and one checks them.
#pragma once

#include <stdatomic.h>

#include "port/port.h"

typedef struct CheckedStream {
    Port source; // first, as a port's own struct begins with it
    Port *sink;
    uint64_t seed, bytes_read;
    _Atomic uint64_t delivered, wrong; // bytes
} CheckedStream;

CheckedStream *checked_stream_create(Arena *arena, uint64_t seed, Error *error);
