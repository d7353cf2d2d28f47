// Which bytes of a stream have arrived, and their CRC-32. Going through a stream in order takes
// constant time for each piece, however many gaps it has.
#pragma once

#include "base/arena.h"
#include "base/numeric.h"

typedef struct ByteRange {
    uint64_t start, end; // `end` is past the last byte
} ByteRange;

typedef struct Ranges Ranges;

// It can hold `capacity` separate runs of bytes.
Ranges *ranges_create(Arena *arena, size_t capacity, Error *error);

// The first run of missing bytes within `within`. False if there is none.
bool ranges_find_gap(Ranges *self, ByteRange within, ByteRange *gap);

// Notes bytes that were all missing. False, with nothing noted, if they need a run of their own
// and there is no room for one.
bool ranges_add(Ranges *self, ByteRange range, const uint8_t *bytes);

// Of the run that starts the stream; 0 for none.
uint64_t ranges_prefix_length(const Ranges *self);
uint32_t ranges_prefix_crc(const Ranges *self);
