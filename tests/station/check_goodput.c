// Two stations move a file through the emulator's cheap radios, with the call and the climb
// counted. An argument gives the file's length in seconds at the required goodput, and runs every
// case.
#include <stdio.h>
#include <stdlib.h>

#include "channel/channel.h"
#include "station/transceiver.h"
#include "support/testing.h"

enum {
    BLOCK = 4096
};

#define RATE 2e6
#define QUICK_SECONDS 2.0
#define SWING_SECONDS 6.0
#define OUTAGE_AT_SECONDS 4.0
#define BELOW_THRESHOLD_DB 2.0
#define COMBINED_SHARE 0.35

typedef struct Case {
    const char *name;
    double peak_snr_db, least_bps;
    bool is_quick, half_duplex;
    double swing_db, outage_seconds;
    unsigned fixed_mode; // if not 0, it sets the SNR and the goodput
} Case;

static const Case cases[] = {
    {"-18 dB", -18.0, 5e3, .is_quick = true},
    {"-2 dB", -2.0, 500e3},
    {"10 dB", 10.0, 1.25e6},
    {"26 dB", 26.0, 4.5e6},
    {"36 dB", 36.0, 6.4e6, .is_quick = true},
    {"10 dB, half duplex", 10.0, 1.1e6, .is_quick = true, .half_duplex = true},
    {"10 +- 12 dB", 10.0, 1e6, .swing_db = 12.0},
    {"10 dB, outage", 10.0, 0.8e6, .outage_seconds = 3.0},
    {"mode 3, combined", .fixed_mode = 3},
    {"mode 8, combined", .fixed_mode = 8},
    {"mode 12, combined", .is_quick = true, .fixed_mode = 12},
    {"mode 19, combined", .fixed_mode = 19},
};

static double file_seconds; // 0 for the quick cases

typedef struct File {
    uint8_t *bytes;
    size_t size, stored;
} File;

static bool read_file(void *context, uint64_t offset, uint8_t *bytes, size_t count) {
    memcpy(bytes, ((const File *)context)->bytes + offset, count);
    return true;
}

static bool compare(void *context, const uint8_t *bytes, size_t count) {
    File *file = context;
    assert_true(file->stored + count <= file->size);
    assert_memory_equal(bytes, file->bytes + file->stored, count);
    file->stored += count;
    return true;
}

static bool is_whole(void *context) {
    return ((const File *)context)->stored == ((const File *)context)->size;
}

static void start_transfer(Arena *arena, Transceiver *const *stations, size_t size) {
    File *file = ARENA_NEW(arena, File, 1);
    *file = (File){(uint8_t *)random_samples(arena, &(Random){1}, size / sizeof(cf32) + 1), size};
    const FileSource source = {size, checksum_extend(EMPTY_CHECKSUM, file->bytes, size), read_file,
                               file};
    mac_send_file(transceiver_mac(stations[0]), &source, 1);
    mac_receive_file(transceiver_mac(stations[1]),
                     &(FileStore){0, EMPTY_CHECKSUM, compare, is_whole, is_whole, file}, 0);
}

static Channel *create_path(Arena *arena, unsigned from) {
    Error error;
    const double sign = from ? -1.0 : 1.0;
    const ChannelSetup setup = {.model = channel_model_open(arena, "awgn,hackrf", &error),
                                .sample_rate = RATE,
                                .users = 1,
                                .signal_power = 0.3,
                                .carrier_offset = sign * 0.03 * RATE,
                                .clock_ppm = sign * 37.0,
                                .seed = 1 + from};
    Channel *channel = channel_create(arena, &setup, &error);
    assert_ok(channel, error);
    return channel;
}

// Returns the sender's status once it knows that the file is whole, or after `limit` seconds.
static MacStatus run_link(Arena *arena, const Case *test, Transceiver *const *stations,
                          double limit) {
    Channel *paths[] = {create_path(arena, 0), create_path(arena, 1)};
    cf32 *sent = ARENA_NEW(arena, cf32, 2 * BLOCK);
    cf32 *heard = ARENA_NEW(arena, cf32, channel_output_limit(BLOCK));
    MacStatus status = {0};
    while (status.sending.state != FILE_DONE && status.seconds < limit) {
        const double swing_db = test->swing_db * sin(TWO_PI * status.seconds / SWING_SECONDS);
        const double outage_for = status.seconds - OUTAGE_AT_SECONDS;
        const bool is_cut = outage_for > 0.0 && outage_for < test->outage_seconds;
        memset(sent, 0, 2 * BLOCK * sizeof *sent);
        for (size_t from = 0; from < 2; from++) {
            transceiver_pull(stations[from], sent + from * BLOCK, BLOCK);
        }
        for (size_t from = 0; from < 2; from++) {
            channel_set_powers(paths[from], 0.3, from_db(-test->peak_snr_db - swing_db));
            const size_t count =
                channel_process(paths[from], is_cut ? NULL : sent + from * BLOCK, BLOCK, heard);
            transceiver_push(stations[1 - from], heard, count);
        }
        mac_status(transceiver_mac(stations[0]), &status);
    }
    return status;
}

static bool meets_target(Case test) {
    Error error;
    Arena *arena = arena_create(&error);
    Transceiver *stations[2];
    for (unsigned address = 0; address < 2; address++) {
        const TransceiverSetup setup = {.mac = {.address = address,
                                                .sample_rate = RATE,
                                                .seed = 1,
                                                .half_duplex = test.half_duplex,
                                                .has_fixed_mode = test.fixed_mode && address == 0,
                                                .fixed_mode = test.fixed_mode}};
        stations[address] = transceiver_create(arena, &setup, &error);
        assert_ok(stations[address], error);
    }
    if (test.fixed_mode) {
        const Ladder *ladder = transceiver_ladder(stations[0]);
        test.peak_snr_db = ladder->rungs[test.fixed_mode].threshold_db - BELOW_THRESHOLD_DB;
        test.least_bps = COMBINED_SHARE * RATE * ladder_bits_per_sample(ladder, test.fixed_mode);
    }
    // The call takes the same time however short the file, so a slow link needs a longer one.
    const double seconds = fmax(file_seconds, QUICK_SECONDS * (test.least_bps < 1e5 ? 3.0 : 1.0));
    start_transfer(arena, stations, (size_t)(test.least_bps * seconds / 8.0));
    const MacStatus status = run_link(arena, &test, stations, 2.0 * seconds);
    printf("%-20s %9.0f bit/s (needs %7.0f), mode %2d, %4.1f%% repeats, %u unanswered\n", test.name,
           status.goodput_bps, test.least_bps, status.mode,
           100.0 * (double)status.retransmissions / (double)status.frames_sent,
           (unsigned)status.unanswered_turns);
    fflush(stdout);
    arena_destroy(arena);
    return status.sending.state == FILE_DONE && status.goodput_bps >= test.least_bps;
}

static void goodput_meets_its_targets(void **state) {
    (void)state;
    size_t misses = 0;
    for (const Case *test = cases; test < cases + COUNT_OF(cases); test++) {
        misses += (test->is_quick || file_seconds > 0.0) && !meets_target(*test);
    }
    assert_int_equal(misses, 0);
}

int main(int argc, char **argv) {
    file_seconds = argc > 1 ? strtod(argv[1], NULL) : 0.0;
    const struct CMUnitTest tests[] = {cmocka_unit_test(goodput_meets_its_targets)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
