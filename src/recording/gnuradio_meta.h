// What GNU Radio's File Meta Sink writes: segments of samples, each with a header that lies before
// it or, detached, in NAME.hdr.
#pragma once

#include "recording/iq_layout.h"

enum {
    GNURADIO_MAGIC_BYTES = 5
};

bool gnuradio_starts_header(const uint8_t *bytes, size_t count);

// Whether `path` is a file on disk that starts with a header, or has one beside it.
bool gnuradio_recognise(Arena *arena, const char *path);

// Fills all of `layout`. `path` names the samples, or their detached header.
bool gnuradio_open(Arena *arena, const char *path, IqLayout *layout, Error *error);
