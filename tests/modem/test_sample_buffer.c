#include "modem/sync/sample_buffer.h"
#include "support/testing.h"

enum {
    HELD = 4096,
    START = 1000,
    COUNT = 2000,
};

// The level steps, so that a part has other moments than the whole.
static SampleBuffer *filled_buffer(Arena *arena) {
    Error error;
    SampleBuffer *buffer = sample_buffer_create(arena, HELD, 0, &error);
    cf32 *samples = random_samples(arena, &(Random){1}, HELD);
    for (size_t n = START + COUNT / 2; n < HELD; n++) {
        samples[n] = 2.0f * samples[n] + 1.0f;
    }
    sample_buffer_append(buffer, samples, HELD);
    return buffer;
}

static void assert_extracts_alike(Arena *arena, SampleBuffer *first, SampleBuffer *second) {
    const SyncState sync = {.start = START, .step = 1.0};
    cf32 *out = ARENA_NEW(arena, cf32, 2 * COUNT);
    sample_buffer_extract(first, &sync, 0, COUNT, 1.0, out);
    sample_buffer_extract(second, &sync, 0, COUNT, 1.0, out + COUNT);
    assert_near(samples_moments(out, COUNT).power, 1.0, 0.1);
    assert_near(largest_difference(out, out + COUNT, COUNT), 0.0, 1e-4);
}

static void an_earlier_measurement_changes_no_extraction(void **state) {
    SampleBuffer *plain = filled_buffer(*state);
    SampleBuffer *measured = filled_buffer(*state);
    Random random = {2};
    for (int trial = 0; trial < 100; trial++) {
        const int64_t from = (int64_t)random_below(&random, HELD / 2);
        sample_buffer_measure(measured, from, from + (int64_t)random_below(&random, HELD / 2));
        assert_extracts_alike(*state, plain, measured);
    }
}

static void an_edit_voids_the_measurement(void **state) {
    SampleBuffer *buffers[] = {filled_buffer(*state), filled_buffer(*state)};
    sample_buffer_measure(buffers[1], START, START + COUNT);
    for (size_t i = 0; i < COUNT_OF(buffers); i++) {
        memset(sample_buffer_edit(buffers[i], START, START + COUNT), 0, COUNT / 2 * sizeof(cf32));
    }
    assert_extracts_alike(*state, buffers[0], buffers[1]);
}

static void samples_that_are_not_held_measure_zero(void **state) {
    assert_true(sample_buffer_measure(filled_buffer(*state), START, HELD + 1).power == 0.0f);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(an_earlier_measurement_changes_no_extraction),
        ARENA_TEST(an_edit_voids_the_measurement),
        ARENA_TEST(samples_that_are_not_held_measure_zero),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
