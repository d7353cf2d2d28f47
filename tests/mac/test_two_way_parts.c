// The pieces of the two-way protocol, each against a plain model.
#include "mac/two_way/broadcast.h"
#include "mac/two_way/byte_window.h"
#include "mac/two_way/morse.h"
#include "support/testing.h"

static void a_control_frame_has_the_documented_bytes(void **state) {
    (void)state;
    const ControlFrame sent = {.source = 1,
                               .destination = 2,
                               .nonce = 0x0A0B0C0D,
                               .peer_nonce = 0x01020304,
                               .turn = 0x1122,
                               .heard_turn = 0x3344,
                               .step = 5,
                               .wants_answer = true,
                               .full_duplex = true,
                               .time_left = 0x10000,
                               .deaf = 512,
                               .reserved = 768,
                               .delay = 1024,
                               .snr_db = -1.5,
                               .data = {0xABCDE, 9, 3},
                               .acknowledgement = {0x5566, {{0x80}}, true, 0x778899AA},
                               .call_sign = "N0CALL"};
    const uint8_t head[] = {0x44, 1,    2,    0x19, 10,   11,   12,   13,   1,    2,   3,
                            4,    0x11, 0x22, 0x33, 0x44, 5,    0,    1,    0,    0,   0,
                            2,    0,    0,    3,    0,    0,    4,    0xFF, 0xE8, 10,  0xBC,
                            0xDE, 9,    3,    0x55, 0x66, 0x77, 0x88, 0x99, 0xAA, 0x80};
    uint8_t bytes[CONTROL_FRAME_BYTES];
    uint8_t again[CONTROL_FRAME_BYTES];
    control_frame_pack(&sent, bytes, sizeof bytes);
    assert_memory_equal(bytes, head, sizeof head);
    assert_string_equal((const char *)bytes + 74, "N0CALL");
    ControlFrame heard;
    assert_true(control_frame_unpack(bytes, sizeof bytes, &heard));
    control_frame_pack(&heard, again, sizeof again);
    assert_memory_equal(bytes, again, sizeof bytes);
    bytes[75] = '\033';
    assert_false(control_frame_unpack(bytes, sizeof bytes, &heard));
    bytes[0] += 4;
    assert_int_equal(frame_kind(bytes), FRAME_OTHER_VERSION);
}

static void marks_agree_with_an_array_across_the_rings_end(void **state) {
    enum {
        SPAN = 500
    };
    const uint64_t base = 5ull * WINDOW_BYTES - 203;
    ByteWindow window = byte_window_create(*state);
    bool model[SPAN] = {0};
    Random random = {1};
    for (int trial = 0; trial < 3000; trial++) {
        const size_t from = random_below(&random, SPAN);
        const size_t to = from + random_below(&random, (uint32_t)(SPAN - from + 1));
        const bool mark = trial % 2;
        size_t count = 0;
        size_t first = to;
        for (size_t i = to; i-- > from;) {
            count += model[i];
            first = model[i] == mark ? i : first;
            model[i] = mark;
        }
        assert_int_equal(byte_window_count_marks(&window, base + from, base + to), count);
        assert_int_equal(byte_window_find(&window, base + from, base + to, mark), base + first);
        byte_window_mark(&window, base + from, base + to, mark);
    }
}

static void a_full_queue_drops_from_its_largest_flow(void **state) {
    Error error;
    PacketQueue *queue = packet_queue_create(*state, &error);
    uint8_t *bytes = ARENA_NEW(*state, uint8_t, MAX_PACKET_BYTES);
    const size_t lengths[] = {0, 1500, MAX_PACKET_BYTES};
    for (size_t i = 0; i < COUNT_OF(lengths); i++) {
        const uint64_t drops = packet_queue_drops(queue);
        const StationPacket flood = {SERVICE_KISS, 0, 7, 1, bytes, lengths[i]};
        for (int n = 0; n < 2500; n++) {
            packet_queue_add(queue, &flood, SIZE_MAX);
        }
        assert_false(packet_queue_has_room(queue, &flood, SIZE_MAX));
        assert_true(packet_queue_add(
            queue, &(StationPacket){SERVICE_CHAT, 0, 7, 1, (const uint8_t *)"hello", 5}, 100));
        uint64_t taken = 0;
        for (StationPacket packet; packet_queue_take(queue, 7, &packet, bytes); taken++) {
            assert_true(packet.service == SERVICE_KISS || (taken < 3 && *bytes == 'h'));
        }
        assert_int_equal(taken + packet_queue_drops(queue) - drops, 2501);
    }
}

static void count_whole(void *context, const StationPacket *packet) {
    for (size_t i = 0; i < packet->length; i++) {
        assert_int_equal(packet->bytes[i], (uint8_t)packet->length);
    }
    ++*(size_t *)context;
}

static void a_lost_broadcast_frame_costs_only_its_packets(void **state) {
    Error error;
    PacketQueue *queue = packet_queue_create(*state, &error);
    Broadcast *ends = ARENA_NEW(*state, Broadcast, 2);
    uint8_t bytes[400];
    for (size_t length = 100; length < sizeof bytes; length += 3) {
        memset(bytes, (uint8_t)length, length);
        packet_queue_add(queue,
                         &(StationPacket){SERVICE_KISS, 0, ADDRESS_BROADCAST, 0, bytes, length},
                         SIZE_MAX);
    }
    size_t delivered = 0;
    for (int frame = 0; broadcast_pack(&ends[0], queue, 1, bytes, 92); frame++) {
        DataHeader header;
        assert_true(data_header_unpack(bytes, 92, &header));
        for (int copy = 0; copy < 2 && frame != 50; copy++) {
            broadcast_unpack(&ends[1], &header, bytes + DATA_HEADER_BYTES, count_whole, &delivered);
        }
    }
    assert_in_range(delivered, 98, 99);
}

// The word that defines the speed takes 50 dots, with the 7 of the space after it.
static void morse_keys_paris_at_twenty_words_a_minute(void **state) {
    const char keying[] = "   = === === =   = ===   = === =   = =   = = = ";
    Morse morse;
    morse_init(&morse, "Paris", 8000.0);
    assert_int_equal(morse.samples, 480 * strlen(keying));
    cf32 *samples = ARENA_NEW(*state, cf32, (size_t)morse.samples);
    morse_read(&morse, 0, samples, (size_t)morse.samples);
    for (size_t dot = 0; keying[dot]; dot++) {
        assert_near(cabsf(samples[480 * dot + 240]), keying[dot] == '=' ? 0.9 : 0.0, 1e-4);
    }
    assert_near(cycles_of(samples[1701] * conjf(samples[1700])), 1.0 / 8.0, 1e-4);
    morse_init(&morse, "000000000000", 8000.0);
    assert_true(morse.samples <= 480 * MAX_MORSE_DOTS);
    assert_false(morse_can_send("N0 CALL") || morse_can_send("0000000000000"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(a_control_frame_has_the_documented_bytes),
        ARENA_TEST(marks_agree_with_an_array_across_the_rings_end),
        ARENA_TEST(a_full_queue_drops_from_its_largest_flow),
        ARENA_TEST(a_lost_broadcast_frame_costs_only_its_packets),
        ARENA_TEST(morse_keys_paris_at_twenty_words_a_minute),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
