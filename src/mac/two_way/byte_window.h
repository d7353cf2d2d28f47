// A stretch of a stream of records, in a ring, with a mark for each byte. A record is a packet: its
// service in one byte, its length in two, and its bytes.
#pragma once

#include "base/arena.h"
#include "mac/two_way/packet.h"

enum {
    RECORD_HEADER_BYTES = 3,
    WINDOW_BYTES = 1 << 20, // a sender stays within this of the first record not acknowledged
};

typedef struct ByteWindow {
    uint8_t *bytes;
    uint64_t *marks;
} ByteWindow;

// Check the arena afterwards.
ByteWindow byte_window_create(Arena *arena);

void byte_window_write(ByteWindow *self, uint64_t offset, const uint8_t *bytes, size_t count);
void byte_window_read(const ByteWindow *self, uint64_t offset, uint8_t *bytes, size_t count);

// These take the offsets from `from` up to `to`.
void byte_window_mark(ByteWindow *self, uint64_t from, uint64_t to, bool mark);
size_t byte_window_count_marks(const ByteWindow *self, uint64_t from, uint64_t to);
uint64_t byte_window_find(const ByteWindow *self, uint64_t from, uint64_t to,
                          bool mark); // `to` if there is none

// Returns the offset after it.
uint64_t byte_window_write_record(ByteWindow *self, uint64_t offset, const StationPacket *packet);

// Gives the service and length of the record at `offset`. False unless it is whole before `end`.
bool byte_window_peek_record(const ByteWindow *self, uint64_t offset, uint64_t end,
                             StationPacket *packet);
