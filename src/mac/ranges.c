#include "mac/ranges.h"

#include <zlib.h>

typedef struct Run {
    ByteRange range;
    uint32_t crc;
} Run;

// A gap buffer: the runs are sorted, with `before` of them at the start of the array, `after` at
// its end, and the free room between them, at the place last used.
struct Ranges {
    Run *runs;
    size_t capacity, before, after;
};

Ranges *ranges_create(Arena *arena, size_t capacity, Error *error) {
    Ranges *self = ARENA_NEW(arena, Ranges, 1);
    Run *runs = ARENA_NEW(arena, Run, capacity);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (Ranges){.runs = runs, .capacity = capacity};
    return self;
}

static Run *previous_run(const Ranges *self) {
    return self->before ? &self->runs[self->before - 1] : NULL;
}

static Run *next_run(const Ranges *self) {
    return self->after ? &self->runs[self->capacity - self->after] : NULL;
}

// Leaves before the free room exactly the runs that start at or before `offset`.
static void seek(Ranges *self, uint64_t offset) {
    while (self->before && previous_run(self)->range.start > offset) {
        self->runs[self->capacity - ++self->after] = self->runs[--self->before];
    }
    while (self->after && next_run(self)->range.start <= offset) {
        self->runs[self->before++] = self->runs[self->capacity - self->after--];
    }
}

bool ranges_find_gap(Ranges *self, ByteRange within, ByteRange *gap) {
    seek(self, within.start);
    const Run *previous = previous_run(self);
    const Run *next = next_run(self);
    gap->start = previous ? MAX(within.start, previous->range.end) : within.start;
    gap->end = next ? MIN(within.end, next->range.start) : within.end;
    return gap->start < gap->end;
}

bool ranges_add(Ranges *self, ByteRange range, const uint8_t *bytes) {
    seek(self, range.start);
    Run *run = previous_run(self);
    if (!run || run->range.end != range.start) {
        if (self->before + self->after == self->capacity) {
            return false;
        }
        run = &self->runs[self->before++];
        *run = (Run){.range.start = range.start};
    }
    run->range.end = range.end;
    run->crc = (uint32_t)crc32_z(run->crc, bytes, range.end - range.start);

    const Run *next = next_run(self);
    if (next && next->range.start == range.end) {
        const z_off_t length = (z_off_t)(next->range.end - next->range.start);
        run->crc = (uint32_t)crc32_combine(run->crc, next->crc, length);
        run->range.end = next->range.end;
        self->after--;
    }
    return true;
}

static Run prefix(const Ranges *self) {
    const Run *first = self->before ? self->runs : next_run(self);
    return first && first->range.start == 0 ? *first : (Run){0};
}

uint64_t ranges_prefix_length(const Ranges *self) {
    return prefix(self).range.end;
}

uint32_t ranges_prefix_crc(const Ranges *self) {
    return prefix(self).crc;
}
