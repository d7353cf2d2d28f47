// A file or pipe whose waits another thread can end.
#pragma once

#include <stdatomic.h>
#include <stdint.h>

#include "base/arena.h"

#define BYTES_UNKNOWN UINT64_MAX

enum {
    BYTE_STREAM_MAX_PEEK = 16
};

typedef struct ByteStream {
    const char *name; // for messages
    int descriptor;   // -1 once closed
    bool standard;    // it is standard input or output, which stays open
    bool regular;     // a file on disk, which never makes us wait
    uint64_t size;    // of a regular file that is being read; otherwise BYTES_UNKNOWN
    uint64_t position;
    atomic_bool cancelled; // reads then see the end, and writes to a full pipe are discarded
    uint8_t ahead[BYTE_STREAM_MAX_PEEK];
    size_t ahead_count;
} ByteStream;

// `path` may be "-".
ByteStream *byte_stream_open(Arena *arena, const char *path, Error *error);
ByteStream *byte_stream_create(Arena *arena, const char *path, bool overwrite, Error *error);

// False if byte_stream_create would refuse to overwrite `path`. It never overwrites a file that
// another ByteStream has open.
bool byte_stream_may_create(const char *path, bool overwrite, Error *error);

// Reads up to `most` bytes. `*count` is less than `least` only at the end.
bool byte_stream_read(ByteStream *self, void *bytes, size_t least, size_t most, size_t *count,
                      Error *error);

// Fills `ahead` with the next `count` bytes, or as many as are left, without taking them.
bool byte_stream_peek(ByteStream *self, size_t count, Error *error);

// Passing the end is no failure.
bool byte_stream_skip(ByteStream *self, uint64_t count, Error *error);

bool byte_stream_write(ByteStream *self, const void *bytes, size_t count, Error *error);

// Safe to call twice.
bool byte_stream_close(ByteStream *self, Error *error);
