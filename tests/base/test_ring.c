#include <pthread.h>

#include "base/ring.h"
#include "support/testing.h"

enum {
    BLOCKS = 20000
};

// Longer than the test may run, so a lost wake-up shows as a hang and not as a slow pass.
#define FOR_EVER 1e4

static void behaves_as_a_queue(void **state) {
    Error error;
    Random random = {1};
    for (size_t capacity = 1; capacity <= 5; capacity++) {
        Ring *ring = ring_create(*state, capacity, &error);
        size_t written = 0;
        size_t read = 0;
        for (int step = 0; step < 1000; step++) {
            if (random_below(&random, 2)) {
                SampleBlock *block = ring_begin_write(ring, 0.0);
                assert_int_equal(block != NULL, written - read < capacity);
                if (block) {
                    assert_false(block->count || block->after_gap);
                    *block = (SampleBlock){block->samples, ++written, .after_gap = true};
                    ring_end_write(ring);
                }
            } else {
                const SampleBlock *block = ring_begin_read(ring, 0.0);
                assert_int_equal(block != NULL, read < written);
                if (block) {
                    assert_int_equal(block->count, ++read);
                    ring_end_read(ring);
                }
            }
            assert_int_equal(ring_filled(ring), written - read);
        }
    }
}

static void a_closed_ring_drains_and_takes_no_more(void **state) {
    Error error;
    Ring *ring = ring_create(*state, 2, &error);
    assert_null(ring_begin_read(ring, 0.001));
    assert_non_null(ring_begin_write(ring, 0.0));
    ring_end_write(ring);
    ring_close(ring);
    assert_null(ring_begin_write(ring, FOR_EVER));
    assert_false(ring_drained(ring));
    assert_non_null(ring_begin_read(ring, FOR_EVER));
    ring_end_read(ring);
    assert_null(ring_begin_read(ring, FOR_EVER));
    assert_true(ring_drained(ring));
}

static void *produce(void *ring) {
    Random random = {2};
    for (int index = 0; index < BLOCKS; index++) {
        SampleBlock *block = ring_begin_write(ring, FOR_EVER);
        block->count = 1 + random_below(&random, RING_BLOCK_SAMPLES);
        block->samples[block->count - 1] = (float)index;
        ring_end_write(ring);
    }
    ring_close(ring);
    return NULL;
}

static void two_threads_pass_every_block_in_order(void **state) {
    Error error;
    Ring *ring = ring_create(*state, 32, &error);
    pthread_t producer;
    assert_int_equal(pthread_create(&producer, NULL, produce, ring), 0);
    int index = 0;
    for (SampleBlock *block; (block = ring_begin_read(ring, FOR_EVER)); index++) {
        assert_true(block->samples[block->count - 1] == (float)index);
        ring_end_read(ring);
    }
    pthread_join(producer, NULL);
    assert_int_equal(index, BLOCKS);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(behaves_as_a_queue),
        ARENA_TEST(a_closed_ring_drains_and_takes_no_more),
        ARENA_TEST(two_threads_pass_every_block_in_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
