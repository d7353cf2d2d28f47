// The emulator and file radios, with this thread as both transmitter and receiver.
#include <stdio.h>
#include <unistd.h>

#include "base/clock.h"
#include "dsp/samples.h"
#include "radio/emulator.h"
#include "radio/iq_file.h"
#include "support/testing.h"

#define RATE 2e6
#define PATIENCE 60.0 // seconds; only a broken radio takes this long

typedef struct Bench {
    Emulator *emulator;
    Radio *radio;
    Ring *to_air, *from_air;
} Bench;

static ChannelSetup channel_setup(Arena *arena, double noise_power) {
    Error error;
    const ChannelSetup setup = {.model = channel_model_open(arena, "awgn", &error),
                                .sample_rate = RATE,
                                .users = 1,
                                .signal_power = 1.0,
                                .noise_power = noise_power,
                                .seed = 7};
    return setup;
}

static Medium *make_medium(Arena *arena, double noise_power) {
    Error error;
    Medium *medium =
        medium_create(arena, &(MediumSetup){.channel = channel_setup(arena, noise_power)}, &error);
    assert_ok(medium, error);
    return medium;
}

static Bench start_emulator(Arena *arena, bool fast, double noise_power, size_t blocks) {
    Error error;
    const EmulatorSetup setup = {make_medium(arena, noise_power), RATE, fast, NULL};
    Bench bench = {.emulator = emulator_open(arena, &setup, &error)};
    bench.to_air = ring_create(arena, 8, &error);
    bench.from_air = ring_create(arena, blocks, &error);
    bench.radio = emulator_radio(bench.emulator);
    assert_ok(radio_start(bench.radio, bench.to_air, bench.from_air, &error), error);
    return bench;
}

static void send_ones(Ring *ring, size_t count, bool ends_burst) {
    SampleBlock *block = ring_begin_write(ring, PATIENCE);
    for (block->count = 0; block->count < count; block->count++) {
        block->samples[block->count] = 1.0f;
    }
    block->ends_burst = ends_burst;
    ring_end_write(ring);
}

static RadioStatus status_of(Radio *radio) {
    RadioStatus status;
    radio_status(radio, &status);
    return status;
}

#define WAIT_UNTIL(condition)                                                                      \
    for (const double end = wall_seconds() + PATIENCE; !(condition); sleep_seconds(0.001)) {       \
        assert_true(wall_seconds() < end);                                                         \
    }

static double complex weighted_sum_of_fast_run(Arena *arena, double delay) {
    const Bench bench = start_emulator(arena, true, 0.1, 2);
    for (int i = 0; i < 6; i++) {
        sleep_seconds(delay);
        send_ones(bench.to_air, 5000, i % 2);
    }
    ring_close(bench.to_air);
    double complex sum = 0.0;
    size_t total = 0;
    for (SampleBlock *block; (block = ring_begin_read(bench.from_air, PATIENCE));) {
        for (size_t n = 0; n < block->count; n++) {
            sum += block->samples[n] * (double)++total;
        }
        ring_end_read(bench.from_air);
    }
    const RadioStatus status = status_of(bench.radio);
    assert_true(status.sending_done && status.overruns == 0);
    assert_true(total > 30000 && total == status.samples_received);
    return sum;
}

static void a_fast_run_does_not_depend_on_timing(void **state) {
    assert_true(weighted_sum_of_fast_run(*state, 0.0) == weighted_sum_of_fast_run(*state, 0.005));
}

static void a_late_transmitter_leaves_no_hole_in_a_burst(void **state) {
    const double start = wall_seconds();
    const Bench bench = start_emulator(*state, false, 0.0, 4096);
    WAIT_UNTIL(status_of(bench.radio).samples_sent > 0);
    for (int i = 0; i < 3; i++) {
        send_ones(bench.to_air, 4000, i == 2);
        sleep_seconds(0.03);
    }
    ring_close(bench.to_air);
    size_t total = 0;
    size_t ones = 0;
    size_t edges = 0;
    for (SampleBlock *block; (block = ring_begin_read(bench.from_air, PATIENCE));) {
        for (size_t n = 0; n < block->count; n++, total++) {
            const bool on = crealf(block->samples[n]) > 0.5f;
            ones += on;
            edges += on != edges % 2;
        }
        ring_end_read(bench.from_air);
    }
    assert_int_equal(ones, 12000);
    assert_int_equal(edges, 2);
    assert_true((double)total / RATE <= wall_seconds() - start);
}

static void a_slow_receiver_loses_blocks_and_is_told(void **state) {
    const Bench bench = start_emulator(*state, false, 0.1, 4);
    WAIT_UNTIL(status_of(bench.radio).overruns > 0);
    for (int i = 0; i < 5; i++) {
        const SampleBlock *block = ring_begin_read(bench.from_air, PATIENCE);
        assert_int_equal(block->after_gap, i == 4);
        assert_near(samples_moments(block->samples, block->count).power, 0.1, 0.01);
        ring_end_read(bench.from_air);
    }
}

static void controls_apply_while_it_runs(void **state) {
    Error error;
    const Bench bench = start_emulator(*state, false, 0.1, 4);
    emulator_set_powers(bench.emulator, 1.0, 0.25);
    emulator_set_carrier_offset(bench.emulator, 1000.0);
    WAIT_UNTIL(fabs(emulator_state(bench.emulator).carrier_offset - 1000.0) < 1e-6 &&
               emulator_state(bench.emulator).noise_power == 0.25);

    emulator_set_paused(bench.emulator, true);
    const uint64_t before = status_of(bench.radio).samples_sent;
    sleep_seconds(0.05);
    const uint64_t paused = status_of(bench.radio).samples_sent;
    assert_true(paused - before <= RING_BLOCK_SAMPLES);
    emulator_set_paused(bench.emulator, false);
    WAIT_UNTIL(status_of(bench.radio).samples_sent > paused + 2 * RING_BLOCK_SAMPLES);
    assert_ok(radio_stop(bench.radio, &error), error);
}

static void files_pass_through_a_pipe_and_stop_while_it_waits(void **state) {
    Error error;
    int ends[2];
    char paths[2][32];
    assert_int_equal(pipe(ends), 0);
    for (size_t i = 0; i < 2; i++) {
        snprintf(paths[i], sizeof paths[i], "/dev/fd/%d", ends[i]);
    }
    Ring *to_air = ring_create(*state, 4, &error);
    Ring *from_air = ring_create(*state, 4, &error);
    Radio *source = iq_file_open_source(*state, paths[0], NULL, &error);
    Radio *sink = iq_file_open_sink(*state, &(IqWriterSetup){.path = paths[1]}, &error);
    assert_ok(source && sink && radio_start(source, NULL, from_air, &error) &&
                  radio_start(sink, to_air, NULL, &error),
              error);
    send_ones(to_air, 8000, true);
    ring_close(to_air);
    for (size_t total = 0; total < 8000; ring_end_read(from_air)) {
        const SampleBlock *block = ring_begin_read(from_air, PATIENCE);
        assert_true(block->samples[block->count - 1] == 1.0f);
        total += block->count;
    }
    WAIT_UNTIL(status_of(sink).sending_done);
    assert_ok(radio_stop(source, &error) && radio_stop(sink, &error), error);
    close(ends[0]);
    close(ends[1]);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(a_fast_run_does_not_depend_on_timing),
        ARENA_TEST(a_late_transmitter_leaves_no_hole_in_a_burst),
        ARENA_TEST(a_slow_receiver_loses_blocks_and_is_told),
        ARENA_TEST(controls_apply_while_it_runs),
        ARENA_TEST(files_pass_through_a_pipe_and_stop_while_it_waits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
