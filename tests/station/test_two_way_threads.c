// A station's TX and RX threads around a radio that this test plays, and its routes for IP.
#include <string.h>

#include "station/two_way/ip_routes.h"
#include "station/two_way/on_air.h"
#include "support/testing.h"

#define RATE 2e6

typedef struct PlayedRadio {
    Radio radio;
    Ring *to_air, *from_air;
    uint64_t position, samples_sent, turns;
} PlayedRadio;

static bool start(Radio *radio, Ring *to_air, Ring *from_air, Error *error) {
    (void)error;
    ((PlayedRadio *)radio)->to_air = to_air;
    ((PlayedRadio *)radio)->from_air = from_air;
    return true;
}

static void get_status(Radio *radio, RadioStatus *status) {
    *status = (RadioStatus){.sending_done = ring_drained(((PlayedRadio *)radio)->to_air)};
}

static bool stop(Radio *radio, Error *error) {
    (void)error;
    ring_close(((PlayedRadio *)radio)->from_air);
    return true;
}

// Half duplex: a whole turn if there is one, and otherwise a block of silence.
static void play(PlayedRadio *self) {
    const SampleBlock *sent = ring_begin_read(self->to_air, 0.0);
    for (; sent; sent = ring_begin_read(self->to_air, INFINITY)) {
        const bool is_last = sent->ends_burst;
        self->samples_sent += sent->count;
        self->position += sent->count;
        ring_end_read(self->to_air);
        if (is_last) {
            self->turns++;
            return;
        }
    }
    SampleBlock *block =
        ring_filled(self->from_air) == 0 ? ring_begin_write(self->from_air, 0.0) : NULL;
    if (block) {
        block->count = RING_BLOCK_SAMPLES;
        block->position = self->position;
        self->position += block->count;
        ring_end_write(self->from_air);
    }
    ring_begin_read(self->to_air, 0.0005);
}

static void test_every_turn_reaches_the_radio_whole(void **state) {
    (void)state;
    static const RadioOperations operations = {.start = start, .status = get_status, .stop = stop};
    PlayedRadio played = {
        .radio = {
            .operations = &operations, .sample_rate = RATE, .turnaround = 0.01, .deafness = 0.01}};
    NodeSetup setup = {.transceiver.mac = {.address = 1, .sample_rate = RATE, .seed = 1},
                       .ports.peer = 2,
                       .seconds = NAN};
    on_air_describe(&played.radio, &setup.transceiver.mac);
    Error error;
    Arena *arena = arena_create(&error);
    Node *node = node_create(arena, &setup, &error);
    assert_non_null(node);
    OnAir *on_air = on_air_start(arena, node, &played.radio, &error);
    assert_non_null(on_air);
    node_say(node, "anyone\tthere?");
    while (played.turns < 3) {
        play(&played);
    }
    node_sign_off(node);
    while (!node_status(node)->mac.signed_off || played.turns < node_status(node)->mac.turns) {
        play(&played);
    }
    assert_true(on_air_stop(on_air, &error));
    const NodeStatus *status = node_status(node);
    assert_true(status->half_duplex);
    assert_int_equal(played.turns, status->mac.turns);
    assert_int_equal(played.samples_sent, llround(RATE * status->mac.air_seconds));
    assert_string_equal(status->ports.chat.lines[0].text, "anyone?there?");
    arena_destroy(arena);
}

// Of UDP from 10.0.SOURCE to 10.0.DESTINATION.
static IpHeader header_of(unsigned source, unsigned destination, uint8_t port) {
    const uint8_t packet[28] = {0x45,
                                [9] = 17,
                                [12] = 10,
                                0,
                                (uint8_t)(source >> 8),
                                (uint8_t)source,
                                10,
                                0,
                                (uint8_t)(destination >> 8),
                                (uint8_t)destination,
                                0,
                                port};
    IpHeader header;
    assert_false(ip_header_read(&header, packet, 19));
    assert_true(ip_header_read(&header, packet, sizeof packet));
    return header;
}

static unsigned station_of(const IpRoutes *routes, unsigned host) {
    const IpHeader header = header_of(0, host, 1);
    return ip_routes_find(routes, &header);
}

static void learn(IpRoutes *routes, unsigned host, unsigned station) {
    const IpHeader header = header_of(host, 0, 1);
    ip_routes_learn(routes, &header, station);
}

static void test_routes_follow_the_latest_sources(void **state) {
    (void)state;
    static IpRoutes routes;
    assert_int_equal(station_of(&routes, 1), ADDRESS_BROADCAST);
    for (unsigned host = 1; host <= MAX_IP_ROUTES; host++) {
        learn(&routes, host, host % 8);
    }
    learn(&routes, 1, 99);
    learn(&routes, 1000, 5);
    assert_int_equal(station_of(&routes, 1), 99);
    assert_int_equal(station_of(&routes, 2), ADDRESS_BROADCAST);
    assert_int_equal(station_of(&routes, 3), 3);
    assert_int_equal(station_of(&routes, 1000), 5);
    assert_int_not_equal(header_of(1, 2, 7).flow, header_of(1, 2, 8).flow);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_every_turn_reaches_the_radio_whole),
        cmocka_unit_test(test_routes_follow_the_latest_sources),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
