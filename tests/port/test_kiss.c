// KISS framing, and the server against clients on loopback.
#include <arpa/inet.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "dsp/random.h"
#include "port/kiss_frame.h"
#include "port/port.h"
#include "support/testing.h"

enum {
    LONGEST = 600,
    PATIENCE = 600, // waits of a tenth of a second
};

static KissParser parser;

static KissEvent feed(const uint8_t *bytes, size_t count) {
    for (size_t i = 0; i + 1 < count; i++) {
        assert_int_equal(kiss_parse(&parser, bytes[i]), KISS_NOTHING);
    }
    return kiss_parse(&parser, bytes[count - 1]);
}

static uint8_t awkward_byte(Random *random) {
    static const uint8_t special[] = {0xC0, 0xDB, 0xDC, 0xDD};
    return random_below(random, 2) ? special[random_below(random, 4)]
                                   : (uint8_t)random_below(random, 256);
}

static void test_known_escapes(void **state) {
    (void)state;
    const uint8_t wire[] = {0xC0, 0x00, 0xDB, 0xDC, 0xDB, 0xDD, 0xDC, 0xC0};
    uint8_t out[16];
    assert_int_equal(kiss_encode((uint8_t[]){0x00, 0xC0, 0xDB, 0xDC}, 4, out), sizeof wire);
    assert_memory_equal(out, wire, sizeof wire);
    feed((uint8_t[]){0xC0}, 1);
    assert_int_equal(feed((uint8_t[]){0x00, 0xDB, 0x41, 0x42, 0xC0}, 5), KISS_MALFORMED);
    assert_int_equal(feed((uint8_t[]){0x00, 0xDB, 0xC0}, 3), KISS_MALFORMED);
}

static void test_any_frame_follows_any_rubbish(void **state) {
    (void)state;
    Random random = {1};
    for (int trial = 0; trial < 2000; trial++) {
        for (size_t n = random_below(&random, 40); n > 0; n--) {
            kiss_parse(&parser, awkward_byte(&random));
        }
        uint8_t frame[LONGEST];
        uint8_t wire[2 * LONGEST + 2];
        const size_t length = 1 + random_below(&random, LONGEST);
        for (size_t i = 0; i < length; i++) {
            frame[i] = awkward_byte(&random);
        }
        const size_t count = kiss_encode(frame, length, wire);
        assert_true(count <= kiss_encoded_limit(length));
        kiss_parse(&parser, wire[0]);
        assert_int_equal(feed(wire + 1, count - 1), KISS_FRAME);
        assert_int_equal(parser.length, length);
        assert_memory_equal(parser.frame, frame, length);
    }
}

static void test_longest_frame(void **state) {
    (void)state;
    static uint8_t wire[KISS_MAX_FRAME + 2] = {[KISS_MAX_FRAME + 1] = 0xC0};
    kiss_parse(&parser, 0xC0);
    assert_int_equal(feed(wire, sizeof wire), KISS_MALFORMED);
    assert_int_equal(feed(wire + 1, sizeof wire - 1), KISS_FRAME);
}

static Port *open_server(Arena *arena, uint16_t *number) {
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    const int probe = socket(AF_INET, SOCK_STREAM, 0);
    assert_int_equal(bind(probe, (struct sockaddr *)&address, sizeof address), 0);
    getsockname(probe, (struct sockaddr *)&address, &(socklen_t){sizeof address});
    close(probe);
    *number = ntohs(address.sin_port);
    static char name[32];
    snprintf(name, sizeof name, "127.0.0.1:%u", *number);
    Port *port = kiss_port_open(arena, name, &(Error){0});
    assert_non_null(port);
    return port;
}

// It sends a command, which is ignored, and a frame, whose arrival shows that it is admitted.
static int join(Port *port, uint16_t number) {
    const struct sockaddr_in address = {
        .sin_family = AF_INET, .sin_port = htons(number), .sin_addr = {htonl(INADDR_LOOPBACK)}};
    const int client = socket(AF_INET, SOCK_STREAM, 0);
    assert_int_equal(connect(client, (const struct sockaddr *)&address, sizeof address), 0);
    assert_int_equal(send(client, "\xC0\x01\x32\xC0\x10hi\xC0", 8, 0), 8);
    for (int waits = 0; !port->operations->wait(port, 0.1); waits++) {
        assert_true(waits < PATIENCE);
    }
    uint8_t frame[8];
    size_t count = 0;
    assert_true(port->operations->read(port, frame, sizeof frame, &count, &(Error){0}));
    assert_int_equal(count, 3);
    assert_memory_equal(frame, "\x10hi", 3);
    return client;
}

static void test_deaf_client_holds_up_no_other(void **state) {
    (void)state;
    Error error;
    Arena *arena = arena_create(&error);
    uint16_t number = 0;
    Port *port = open_server(arena, &number);
    const int deaf = join(port, number);
    const int reader = join(port, number);
    uint8_t frame[4000] = {0};
    uint8_t heard[sizeof frame + 2];
    size_t dropped = 0;
    for (int i = 0; i < 5000 && dropped < 100; i++) {
        frame[1] = (uint8_t)(i % 100);
        dropped += port->operations->write(port, frame, sizeof frame, &error) == PORT_DROPPED;
        assert_int_equal(recv(reader, heard, sizeof heard, MSG_WAITALL), sizeof heard);
        assert_memory_equal(heard + 1, frame, sizeof frame);
    }
    assert_int_equal(dropped, 100);
    assert_non_null(strstr(error.message, "does not read"));
    close(deaf);
    close(reader);
    arena_destroy(arena);
}

static void test_clients_come_and_go(void **state) {
    (void)state;
    Arena *arena = arena_create(&(Error){0});
    uint16_t number = 0;
    Port *port = open_server(arena, &number);
    for (int i = 0; i < 50; i++) {
        close(join(port, number));
    }
    assert_int_equal(port->refused, 0);
    arena_destroy(arena);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_known_escapes),
        cmocka_unit_test(test_any_frame_follows_any_rubbish),
        cmocka_unit_test(test_longest_frame),
        cmocka_unit_test(test_deaf_client_holds_up_no_other),
        cmocka_unit_test(test_clients_come_and_go),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
