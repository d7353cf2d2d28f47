#include "support/testing.h"

#include "mac/reassembler.h"
#include "mac/stream_format.h"
#include "support/frames.h"

enum {
    FRAME_BYTES = 3,
    MOST_BYTES = 16,
};

// A burst on its way. All have one sequence number, so many headers are equal.
typedef struct Arrival {
    BurstReport burst;
    uint8_t bytes[MOST_BYTES];
    size_t next; // frame
    bool damaged;
} Arrival;

static Arrival new_arrival(Random *random, size_t length) {
    static uint64_t bursts;
    Arrival arrival = {.burst.number = ++bursts,
                       .burst.header.message = {.kind = PAYLOAD_DATAGRAM, .length = length}};
    for (size_t i = 0; i < length; i++) {
        arrival.bytes[i] = (uint8_t)random_next(random);
    }
    return arrival;
}

static FrameReport next_frame(Arrival *arrival) {
    return frame_of(&arrival->burst, arrival->bytes, FRAME_BYTES, arrival->next++);
}

static Reassembler *create(Arena *arena) {
    Error error;
    Reassembler *reassembler = reassembler_create(arena, &error);
    assert_ok(reassembler, error);
    return reassembler;
}

// Gives the next frame. Whatever is delivered must be this burst's message.
static bool completes(Reassembler *reassembler, Arrival *arrival, bool ok) {
    FrameReport frame = next_frame(arrival);
    frame.ok = ok;
    Packet packet;
    if (!reassembler_take(reassembler, &frame, &packet)) {
        return false;
    }
    assert_int_equal(packet.data_length, message_data_length(&frame.header->message));
    assert_memory_equal(packet.bytes, arrival->bytes, packet.data_length);
    return true;
}

// Frames fail their CRC or go unreported at random, heads and tails among them.
static void test_exactly_the_undamaged_bursts_are_delivered(void **state) {
    Reassembler *reassembler = create(*state);
    Random random = {1};
    for (unsigned overlap = 1; overlap <= 4; overlap++) {
        Arrival arrivals[4];
        for (size_t i = 0; i < overlap; i++) {
            arrivals[i] = new_arrival(&random, MOST_BYTES);
        }
        size_t delivered = 0;
        for (size_t step = 0; step < 20000; step++) {
            Arrival *arrival = &arrivals[random_below(&random, overlap)];
            const bool is_last = arrival->next + 1 == frames_in(&arrival->burst, FRAME_BYTES);
            const bool lost = random_uniform(&random) < 0.2;
            arrival->damaged |= lost;
            if (lost && random_below(&random, 2)) {
                arrival->next++;
            } else {
                const bool complete = completes(reassembler, arrival, !lost);
                assert_int_equal(complete, is_last && !arrival->damaged);
                delivered += complete;
            }
            if (is_last) {
                *arrival = new_arrival(&random, random_below(&random, MOST_BYTES + 1));
            }
        }
        assert_true(delivered > 1000);
    }
}

static void test_one_burst_too_many_displaces_the_oldest(void **state) {
    Reassembler *reassembler = create(*state);
    Random random = {2};
    Arrival arrivals[REASSEMBLY_BUFFERS + 1];
    for (size_t i = 0; i <= REASSEMBLY_BUFFERS; i++) {
        arrivals[i] = new_arrival(&random, FRAME_BYTES + 1);
        assert_false(completes(reassembler, &arrivals[i], true));
    }
    for (size_t i = 0; i <= REASSEMBLY_BUFFERS; i++) {
        assert_int_equal(completes(reassembler, &arrivals[i], true), i > 0);
    }
}

static void test_a_streams_crc_is_no_data_wherever_frames_cut_it(void **state) {
    Reassembler *reassembler = create(*state);
    Random random = {3};
    for (size_t length = 0; length <= MOST_BYTES; length++) {
        Arrival arrival = new_arrival(&random, length);
        arrival.burst.header.message.kind = PAYLOAD_STREAM;
        arrival.burst.header.message.last = true;
        size_t data_bytes = 0;
        Packet packet = {.data_length = SIZE_MAX};
        while (arrival.next < frames_in(&arrival.burst, FRAME_BYTES)) {
            const FrameReport frame = next_frame(&arrival);
            data_bytes += frame_data_length(&frame);
            reassembler_take(reassembler, &frame, &packet);
        }
        const bool holds_crc = length >= STREAM_CRC_BYTES;
        assert_int_equal(data_bytes, holds_crc ? length - STREAM_CRC_BYTES : 0);
        assert_int_equal(packet.data_length, holds_crc ? data_bytes : SIZE_MAX);
    }
}

static void test_the_test_pattern_is_not_delivered(void **state) {
    Arrival arrival = new_arrival(&(Random){4}, 1);
    arrival.burst.header.message.kind = PAYLOAD_PATTERN;
    assert_false(completes(create(*state), &arrival, true));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(test_exactly_the_undamaged_bursts_are_delivered),
        ARENA_TEST(test_one_burst_too_many_displaces_the_oldest),
        ARENA_TEST(test_a_streams_crc_is_no_data_wherever_frames_cut_it),
        ARENA_TEST(test_the_test_pattern_is_not_delivered),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
