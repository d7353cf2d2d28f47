#include "support/testing.h"

#include <arpa/inet.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include "base/log.h"
#include "port/sink.h"
#include "port/source.h"
#include "support/frames.h"

enum {
    MOST_BYTES = 3000, // fits in a pipe
    PATH_BYTES = 32,
};

static size_t allocations;

void *__real_calloc(size_t count, size_t size);

void *__wrap_calloc(size_t count, size_t size) {
    allocations++;
    return __real_calloc(count, size);
}

static size_t take_warnings(void) {
    size_t count = 0;
    for (LogLine line; log_take(&line);) {
        count++;
    }
    return count;
}

static uint8_t *random_bytes(Arena *arena, Random *random, size_t count) {
    uint8_t *bytes = ARENA_NEW(arena, uint8_t, count + 1);
    for (size_t i = 0; i < count; i++) {
        bytes[i] = (uint8_t)random_next(random);
    }
    return bytes;
}

typedef struct File {
    int reading, writing;
    char *path;
} File;

static void close_file(void *object) {
    const File *file = object;
    close(file->reading);
    close(file->writing);
}

static File *create_file(Arena *arena, bool is_pipe, const uint8_t *bytes, size_t count) {
    int ends[2];
    if (is_pipe) {
        assert_int_equal(pipe(ends), 0);
    } else {
        ends[0] = memfd_create("data", 0);
        ends[1] = dup(ends[0]);
        assert_int_equal(pwrite(ends[1], bytes, count, 0), count);
    }
    File *file = arena_defer(arena, close_file, ARENA_NEW(arena, File, 1));
    *file = (File){ends[0], ends[1], ARENA_NEW(arena, char, PATH_BYTES)};
    snprintf(file->path, PATH_BYTES, "/proc/self/fd/%d", file->writing);
    return file;
}

static Sink *open_sink(Arena *arena, const File *file) {
    Error error;
    Sink *sink = sink_open(arena, file->path, false, &error);
    assert_ok(sink, error);
    return sink;
}

// Cuts a message into frames, of which the sink gets each with probability 1 - `loss`.
static void deliver(Sink *sink, const Packet *packet, size_t frame_bytes, double loss,
                    Random *random) {
    static uint64_t bursts;
    static const Profile profile;
    const BurstReport burst = {
        .number = ++bursts, .profile = &profile, .header.message = packet->message};
    for (size_t i = 0; i < frames_in(&burst, frame_bytes); i++) {
        FrameReport frame = frame_of(&burst, packet->bytes, frame_bytes, i);
        frame.ok = random_uniform(random) >= loss;
        Error error;
        assert_ok(sink_take(sink, &frame, 1, &error), error);
    }
}

static void carry(Arena *arena, const uint8_t *bytes, size_t size, unsigned rounds, double loss,
                  Sink *sink, Random *random) {
    Error error;
    Source *source =
        source_open(arena, create_file(arena, false, bytes, size)->path, rounds, &error);
    assert_ok(source, error);
    const size_t frame_bytes = 1 + random_below(random, 90);
    const size_t capacity = frame_bytes * (1 + random_below(random, 8));
    const size_t allocations_when_open = allocations;
    for (Packet packet; source_next(source, capacity, &packet, &error) == SOURCE_READY;) {
        deliver(sink, &packet, frame_bytes, loss, random);
    }
    assert_true(source_covered(source));
    assert_int_equal(allocations, allocations_when_open); // the arena is another thread's
}

// What arrived is in its place, and each listed gap holds zeros.
static void check_output(Sink *sink, const File *file, const uint8_t *bytes, size_t size) {
    Error error;
    assert_ok(sink_close(sink, &error), error);
    const StreamProgress progress = sink_status(sink).progress;
    const Gaps *gaps = sink_gaps(sink);
    uint8_t expected[MOST_BYTES];
    uint8_t found[MOST_BYTES + 1];
    memcpy(expected, bytes, size);
    uint64_t missing = 0;
    for (const ByteRange *gap = gaps->first; gap < gaps->first + gaps->count; gap++) {
        memset(expected + gap->start, 0, gap->end - gap->start);
        missing += gap->end - gap->start;
    }
    assert_false(progress.corrupt);
    assert_int_equal(progress.received_bytes + missing, progress.size);
    assert_true(progress.size_known ? progress.size == size : progress.size <= size);
    assert_true(!progress.whole || (progress.size_known && missing == 0));
    if (progress.size > 0) {
        assert_int_equal(read(file->reading, found, sizeof found), progress.size);
        assert_memory_equal(found, expected, progress.size);
    }
}

static void test_any_stream_arrives_whole_or_lists_its_gaps(void **state) {
    (void)state;
    Random random = {1};
    for (unsigned trial = 0; trial < 60; trial++) {
        Error error;
        Arena *arena = arena_create(&error);
        const size_t size = trial < 12 ? trial / 2 : random_below(&random, MOST_BYTES);
        const uint8_t *bytes = random_bytes(arena, &random, size);
        const double loss = trial % 5 < 2 ? 0.0 : 0.2;
        const unsigned rounds = trial % 3 ? 1 : 12;
        const File *file = create_file(arena, trial % 2, bytes, 0);
        Sink *sink = open_sink(arena, file);
        carry(arena, bytes, size, rounds, loss, sink, &random);
        assert_true(sink_status(sink).progress.whole || (loss > 0.0 && rounds == 1));
        check_output(sink, file, bytes, size);
        arena_destroy(arena);
    }
}

static void test_sending_again_with_other_frames_fills_gaps(void **state) {
    Random random = {2};
    const uint8_t *bytes = random_bytes(*state, &random, MOST_BYTES);
    const File *file = create_file(*state, false, bytes, 0);
    Sink *sink = open_sink(*state, file);
    carry(*state, bytes, MOST_BYTES, 1, 0.5, sink, &random);
    assert_false(sink_status(sink).progress.whole);
    carry(*state, bytes, MOST_BYTES, 1, 0.0, sink, &random);
    assert_true(sink_status(sink).progress.whole);
    check_output(sink, file, bytes, MOST_BYTES);
}

static void test_two_streams_under_one_id_fail_the_crc(void **state) {
    Random random = {3};
    uint8_t *first = random_bytes(*state, &random, 100);
    uint8_t *second = random_bytes(*state, &random, 100 + STREAM_CRC_BYTES);
    const uLong crc = crc32_z(0, second, 100);
    for (size_t i = 0; i < STREAM_CRC_BYTES; i++) {
        second[100 + i] = (uint8_t)(crc >> (8 * i));
    }
    const Message whole = {.kind = PAYLOAD_STREAM, .length = 100 + STREAM_CRC_BYTES, .last = true};
    for (int mixed = 0; mixed < 2; mixed++) {
        Sink *sink = open_sink(*state, create_file(*state, false, first, 0));
        const Packet start = {{.kind = PAYLOAD_STREAM, .length = 50}, mixed ? first : second, 0};
        deliver(sink, &start, 10, 0.0, &random);
        deliver(sink, &(Packet){whole, second, 0}, 10, 0.0, &random);
        assert_int_equal(sink_status(sink).progress.whole, !mixed);
        assert_int_equal(sink_status(sink).progress.corrupt, mixed);
    }
}

static void test_an_absurd_offset_writes_next_to_nothing(void **state) {
    Random random = {4};
    const uint8_t *bytes = random_bytes(*state, &random, 10);
    for (unsigned variant = 0; variant < 4; variant++) {
        const File *file = create_file(*state, variant % 2, bytes, 0);
        Sink *sink = open_sink(*state, file);
        const Message far = {.kind = PAYLOAD_STREAM,
                             .length = 10,
                             .offset = MAX_STREAM_BYTES - 10,
                             .stream_id = variant / 2 * STREAM_ID_REPEATS};
        deliver(sink, &(Packet){far, bytes, 0}, 10, 0.0, &random);
        Error error;
        assert_ok(sink_close(sink, &error), error); // a pipe would have filled, and blocked
        struct stat facts;
        assert_int_equal(fstat(file->reading, &facts), 0);
        assert_int_equal(facts.st_size, 0);
        assert_false(sink_status(sink).progress.whole);
    }
}

static void test_a_datagram_arrives_whole_or_not_at_all(void **state) {
    Random random = {5};
    const File *file = create_file(*state, false, (const uint8_t *)"", 0);
    Sink *sink = open_sink(*state, file);
    const Packet packet = {
        {.kind = PAYLOAD_DATAGRAM, .length = 25}, random_bytes(*state, &random, 25), 0};
    for (int i = 0; i < 100; i++) {
        deliver(sink, &packet, 10, 0.2, &random);
    }
    assert_between((double)sink_status(sink).datagrams, 35, 68);
    uint8_t found[25];
    for (uint64_t i = 0; i < sink_status(sink).datagrams; i++) {
        assert_int_equal(read(file->reading, found, sizeof found), sizeof found);
        assert_memory_equal(found, packet.bytes, sizeof found);
    }
    assert_int_equal(read(file->reading, found, sizeof found), 0);
}

static void deliver_datagram(Sink *sink, const uint8_t *bytes, size_t length) {
    const Packet packet = {{.kind = PAYLOAD_DATAGRAM, .length = length}, bytes, length};
    deliver(sink, &packet, 571, 0.0, &(Random){1});
}

static void test_a_file_takes_the_longest_datagram(void **state) {
    const uint8_t *bytes = random_bytes(*state, &(Random){6}, MAX_BURST_BYTES);
    uint8_t *found = ARENA_NEW(*state, uint8_t, MAX_BURST_BYTES + 1);
    const File *file = create_file(*state, false, bytes, 0);
    deliver_datagram(open_sink(*state, file), bytes, MAX_BURST_BYTES);
    assert_int_equal(read(file->reading, found, MAX_BURST_BYTES + 1), MAX_BURST_BYTES);
    assert_memory_equal(found, bytes, MAX_BURST_BYTES);
}

static void test_udp_counts_what_it_cannot_take_and_goes_on(void **state) {
    const int listener = socket(AF_INET, SOCK_DGRAM, 0);
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    socklen_t size = sizeof address;
    assert_int_equal(bind(listener, (struct sockaddr *)&address, size), 0);
    assert_int_equal(getsockname(listener, (struct sockaddr *)&address, &size), 0);
    char name[PATH_BYTES];
    snprintf(name, sizeof name, "udp:127.0.0.1:%d", ntohs(address.sin_port));
    Sink *sink = open_sink(*state, &(File){.path = name});

    uint8_t *bytes = ARENA_NEW(*state, uint8_t, MAX_BURST_BYTES);
    const size_t lengths[] = {65508, 65520, 65535, 70000, MAX_BURST_BYTES, 65507};
    take_warnings();
    for (size_t i = 0; i < sizeof lengths / sizeof *lengths; i++) {
        deliver_datagram(sink, bytes, lengths[i]);
    }
    assert_int_equal(sink_status(sink).datagrams_dropped, 5);
    assert_int_equal(sink_status(sink).payload_bytes, 65507);
    assert_int_equal(take_warnings(), 1);
    assert_int_equal(recv(listener, bytes, MAX_BURST_BYTES, 0), 65507);

    // A connected socket takes datagrams from its peer alone, so the rest meet ICMP refusals.
    assert_int_equal(connect(listener, (struct sockaddr *)&address, size), 0);
    for (int i = 0; i < 3; i++) {
        deliver_datagram(sink, bytes, 5);
    }
    assert_int_equal(sink_status(sink).datagrams, 4);
    close(listener);
}

static void test_a_datagram_during_a_stream_is_counted(void **state) {
    Random random = {7};
    const uint8_t *bytes = random_bytes(*state, &random, 100);
    const File *file = create_file(*state, false, bytes, 0);
    Sink *sink = open_sink(*state, file);
    carry(*state, bytes, 100, 1, 0.0, sink, &random);
    deliver_datagram(sink, bytes, 5);
    assert_int_equal(sink_status(sink).datagrams_dropped, 1);
    check_output(sink, file, bytes, 100);
}

static void test_an_offset_beyond_the_file_size_limit_is_ignored(void **state) {
    Random random = {8};
    const uint8_t *bytes = random_bytes(*state, &random, 100);
    const Message far = {
        .kind = PAYLOAD_STREAM, .length = 10, .offset = 200 << 20, .stream_id = STREAM_ID_REPEATS};
    struct rlimit limit;
    assert_int_equal(getrlimit(RLIMIT_FSIZE, &limit), 0);
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &(struct rlimit){100 << 20, limit.rlim_max}), 0);
    signal(SIGXFSZ, SIG_IGN);
    for (int is_pipe = 0; is_pipe < 2; is_pipe++) {
        const File *file = create_file(*state, is_pipe, bytes, 0);
        Sink *sink = open_sink(*state, file);
        deliver(sink, &(Packet){far, bytes, 0}, 10, 0.0, &random);
        carry(*state, bytes, 100, 1, 0.0, sink, &random);
        assert_true(sink_status(sink).progress.whole);
        check_output(sink, file, bytes, 100);
    }
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &limit), 0);
}

static void test_a_full_table_of_ranges_still_takes_pieces_that_join(void **state) {
    static const uint8_t bytes[] = "0123456789";
    Error error;
    Ranges *ranges = ranges_create(*state, 2, &error);
    assert_true(ranges_add(ranges, (ByteRange){8, 10}, bytes + 8));
    assert_true(ranges_add(ranges, (ByteRange){0, 2}, bytes));
    assert_false(ranges_add(ranges, (ByteRange){4, 6}, bytes + 4));
    assert_true(ranges_add(ranges, (ByteRange){2, 8}, bytes + 2));
    assert_int_equal(ranges_prefix_length(ranges), 10);
    assert_int_equal(ranges_prefix_crc(ranges), crc32_z(0, bytes, 10));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_any_stream_arrives_whole_or_lists_its_gaps),
        ARENA_TEST(test_sending_again_with_other_frames_fills_gaps),
        ARENA_TEST(test_two_streams_under_one_id_fail_the_crc),
        ARENA_TEST(test_an_absurd_offset_writes_next_to_nothing),
        ARENA_TEST(test_a_datagram_arrives_whole_or_not_at_all),
        ARENA_TEST(test_a_file_takes_the_longest_datagram),
        ARENA_TEST(test_udp_counts_what_it_cannot_take_and_goes_on),
        ARENA_TEST(test_a_datagram_during_a_stream_is_counted),
        ARENA_TEST(test_an_offset_beyond_the_file_size_limit_is_ignored),
        ARENA_TEST(test_a_full_table_of_ranges_still_takes_pieces_that_join),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
