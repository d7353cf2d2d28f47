#include "mac/two_way/byte_window.h"

#include <string.h>

enum {
    WORD_BITS = 64,
    WORDS = WINDOW_BYTES / WORD_BITS,
};

ByteWindow byte_window_create(Arena *arena) {
    return (ByteWindow){ARENA_NEW(arena, uint8_t, WINDOW_BYTES), ARENA_NEW(arena, uint64_t, WORDS)};
}

void byte_window_write(ByteWindow *self, uint64_t offset, const uint8_t *bytes, size_t count) {
    const size_t place = offset % WINDOW_BYTES;
    const size_t first = MIN(count, WINDOW_BYTES - place);
    if (count > 0) {
        memcpy(self->bytes + place, bytes, first);
        memcpy(self->bytes, bytes + first, count - first);
    }
}

void byte_window_read(const ByteWindow *self, uint64_t offset, uint8_t *bytes, size_t count) {
    const size_t place = offset % WINDOW_BYTES;
    const size_t first = MIN(count, WINDOW_BYTES - place);
    memcpy(bytes, self->bytes + place, first);
    memcpy(bytes + first, self->bytes, count - first);
}

static uint64_t next_word(uint64_t offset) {
    return (offset / WORD_BITS + 1) * WORD_BITS;
}

static uint64_t *word_at(const ByteWindow *self, uint64_t offset) {
    return &self->marks[offset / WORD_BITS % WORDS];
}

// The bits of the word at `from` that lie in the range.
static uint64_t mask_of(uint64_t from, uint64_t to) {
    const uint64_t count = MIN(to, next_word(from)) - from;
    return UINT64_MAX >> (WORD_BITS - count) << from % WORD_BITS;
}

void byte_window_mark(ByteWindow *self, uint64_t from, uint64_t to, bool mark) {
    for (; from < to; from = next_word(from)) {
        uint64_t *word = word_at(self, from);
        *word = mark ? *word | mask_of(from, to) : *word & ~mask_of(from, to);
    }
}

size_t byte_window_count_marks(const ByteWindow *self, uint64_t from, uint64_t to) {
    size_t count = 0;
    for (; from < to; from = next_word(from)) {
        count += (size_t)__builtin_popcountll(*word_at(self, from) & mask_of(from, to));
    }
    return count;
}

uint64_t byte_window_find(const ByteWindow *self, uint64_t from, uint64_t to, bool mark) {
    for (; from < to; from = next_word(from)) {
        const uint64_t word = *word_at(self, from);
        const uint64_t found = (mark ? word : ~word) & mask_of(from, to);
        if (found) {
            return from - from % WORD_BITS + (uint64_t)__builtin_ctzll(found);
        }
    }
    return to;
}

uint64_t byte_window_write_record(ByteWindow *self, uint64_t offset, const StationPacket *packet) {
    const uint8_t header[] = {(uint8_t)packet->service, (uint8_t)(packet->length >> 8),
                              (uint8_t)packet->length};
    byte_window_write(self, offset, header, RECORD_HEADER_BYTES);
    byte_window_write(self, offset + RECORD_HEADER_BYTES, packet->bytes, packet->length);
    return offset + RECORD_HEADER_BYTES + packet->length;
}

bool byte_window_peek_record(const ByteWindow *self, uint64_t offset, uint64_t end,
                             StationPacket *packet) {
    uint8_t header[RECORD_HEADER_BYTES];
    byte_window_read(self, offset, header, RECORD_HEADER_BYTES);
    packet->service = (Service)MIN(header[0], SERVICE_COUNT);
    packet->length = (size_t)header[1] << 8 | header[2];
    return offset + RECORD_HEADER_BYTES + packet->length <= end;
}
