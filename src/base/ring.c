#include "base/ring.h"

#include <linux/futex.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/clock.h"

// Each side has a cache line to itself.
typedef struct Side {
    _Alignas(ARENA_ALIGNMENT) _Atomic uint64_t blocks_done;
    _Atomic uint32_t sleeping; // the futex word: 1 while this side waits for the other
} Side;

struct Ring {
    Side writer, reader;
    SampleBlock *blocks;
    size_t capacity;
    atomic_bool closed;
};

Ring *ring_create(Arena *arena, size_t blocks, Error *error) {
    Ring *ring = ARENA_NEW(arena, Ring, 1);
    SampleBlock *table = ARENA_NEW(arena, SampleBlock, blocks);
    cf32 *samples = ARENA_NEW(arena, cf32, blocks * RING_BLOCK_SAMPLES);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    // Fresh pages are slow to get, so they are touched here and not on the sample path.
    explicit_bzero(samples, blocks * RING_BLOCK_SAMPLES * sizeof *samples);
    for (size_t i = 0; i < blocks; i++) {
        table[i].samples = samples + i * RING_BLOCK_SAMPLES;
    }
    ring->blocks = table;
    ring->capacity = blocks;
    return ring;
}

static void wake(Side *side) {
    if (atomic_load(&side->sleeping) && atomic_exchange(&side->sleeping, 0)) {
        syscall(SYS_futex, &side->sleeping, FUTEX_WAKE_PRIVATE, 1, NULL, NULL, 0);
    }
}

static bool has_room(const Ring *ring) {
    return ring_filled(ring) < ring->capacity;
}

static bool has_block(const Ring *ring) {
    return ring_filled(ring) > 0;
}

// The flag is raised before the last look at the ring, and the other side looks at the flag after
// it has moved. Sequential consistency then rules out a lost wake-up.
static bool wait_until(Ring *ring, Side *side, bool (*ready)(const Ring *), double timeout) {
    if (ready(ring) || timeout <= 0.0) {
        return ready(ring);
    }
    const double deadline = wall_seconds() + timeout;
    for (;;) {
        atomic_store(&side->sleeping, 1);
        const double left = deadline - wall_seconds();
        if (ring_closed(ring) || ready(ring) || left <= 0.0) {
            break;
        }
        const struct timespec duration = timespec_from_seconds(MIN(left, 60.0));
        syscall(SYS_futex, &side->sleeping, FUTEX_WAIT_PRIVATE, 1, &duration, NULL, 0);
    }
    atomic_store(&side->sleeping, 0);
    return ready(ring);
}

static SampleBlock *current_block(Ring *ring, const Side *side) {
    return &ring->blocks[atomic_load(&side->blocks_done) % ring->capacity];
}

SampleBlock *ring_begin_write(Ring *ring, double timeout) {
    if (!wait_until(ring, &ring->writer, has_room, timeout) || ring_closed(ring)) {
        return NULL;
    }
    SampleBlock *block = current_block(ring, &ring->writer);
    *block = (SampleBlock){.samples = block->samples};
    return block;
}

void ring_end_write(Ring *ring) {
    atomic_fetch_add(&ring->writer.blocks_done, 1);
    wake(&ring->reader);
}

SampleBlock *ring_begin_read(Ring *ring, double timeout) {
    const bool ready = wait_until(ring, &ring->reader, has_block, timeout);
    return ready ? current_block(ring, &ring->reader) : NULL;
}

void ring_end_read(Ring *ring) {
    atomic_fetch_add(&ring->reader.blocks_done, 1);
    wake(&ring->writer);
}

void ring_close(Ring *ring) {
    atomic_store(&ring->closed, true);
    wake(&ring->writer);
    wake(&ring->reader);
}

bool ring_closed(const Ring *ring) {
    return atomic_load(&ring->closed);
}

bool ring_drained(const Ring *ring) {
    return ring_closed(ring) && !has_block(ring);
}

// The reader's count is loaded first, so that a third thread never sees it ahead of the writer's.
size_t ring_filled(const Ring *ring) {
    const uint64_t read = atomic_load(&ring->reader.blocks_done);
    const uint64_t written = atomic_load(&ring->writer.blocks_done);
    return MIN((size_t)(written - read), ring->capacity);
}

size_t ring_capacity(const Ring *ring) {
    return ring->capacity;
}
