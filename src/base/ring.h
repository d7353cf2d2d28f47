// A lock-free queue of sample blocks between one producer thread and one consumer thread.
// Both work in place on the ring's own memory. A thread that has to wait sleeps.
#pragma once

#include "base/arena.h"
#include "base/numeric.h"

enum {
    RING_BLOCK_SAMPLES = 8192
};

typedef struct SampleBlock {
    cf32 *samples;     // room for RING_BLOCK_SAMPLES
    size_t count;      // of which this many are filled
    bool ends_burst;   // toward the air: silence may follow this block, and no other
    bool after_gap;    // from the air: samples were lost before this block
    uint64_t position; // from the air: the time of its first sample, in samples, lost ones included
    double shift;      // from the air: Hz by which radio_shift had moved the band
} SampleBlock;

typedef struct Ring Ring;

Ring *ring_create(Arena *arena, size_t blocks, Error *error);

// The next free block, with its count and flags cleared. NULL if there is none within `timeout`
// seconds (0 never waits), or if the ring is closed.
SampleBlock *ring_begin_write(Ring *ring, double timeout);
void ring_end_write(Ring *ring);

// The oldest filled block, or NULL if there is none within `timeout` seconds. A closed ring still
// gives up its blocks, and then never waits.
SampleBlock *ring_begin_read(Ring *ring, double timeout);
void ring_end_read(Ring *ring);

// Any thread may call the rest.
void ring_close(Ring *ring); // wakes both sides
bool ring_closed(const Ring *ring);
bool ring_drained(const Ring *ring); // closed, and every block has been read
size_t ring_filled(const Ring *ring);
size_t ring_capacity(const Ring *ring);
