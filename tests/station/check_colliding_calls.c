// Two stations call a third at the same time, and it hears both calls at their first try.
#include "channel/channel.h"
#include "station/transceiver.h"
#include "support/testing.h"

enum {
    BLOCK = 4096,
    CALLERS = 2,
    CALLED = 7, // its address
};

#define RATE 2e6
#define WEAKER_PEAK_SNR_DB 3.0
#define LIMIT_SECONDS 3.0

typedef struct Caller {
    Transceiver *station;
    Channel *forth, *back;
    float gain;
} Caller;

static void count_packet(void *context, const StationPacket *packet) {
    assert_in_range(packet->source, 0, CALLERS - 1);
    ((unsigned *)context)[packet->source]++;
}

static Transceiver *create_station(Arena *arena, unsigned address, void *delivered) {
    Error error;
    const TransceiverSetup setup = {.mac = {.address = address,
                                            .sample_rate = RATE,
                                            .seed = 1 + address,
                                            .half_duplex = true,
                                            .on_packet = delivered ? count_packet : NULL,
                                            .context = delivered}};
    Transceiver *station = transceiver_create(arena, &setup, &error);
    assert_ok(station, error);
    return station;
}

static Channel *create_path(Arena *arena, double carrier_offset, double noise, uint64_t seed) {
    Error error;
    const ChannelSetup setup = {.model = channel_model_open(arena, "awgn", &error),
                                .sample_rate = RATE,
                                .users = 1,
                                .signal_power = 1.0,
                                .carrier_offset = carrier_offset,
                                .seed = seed};
    Channel *channel = channel_create(arena, &setup, &error);
    assert_ok(channel, error);
    channel_set_powers(channel, 1.0, noise);
    return channel;
}

// Its call is about to go out. The callers cannot hear each other.
static Caller create_caller(Arena *arena, unsigned address, double level_db) {
    const double noise = from_db(-WEAKER_PEAK_SNR_DB);
    const double offset = address ? -11e3 : 7e3;
    const Caller caller = {.station = create_station(arena, address, NULL),
                           .forth = create_path(arena, offset, noise / CALLERS, address),
                           .back = create_path(arena, -offset, noise, CALLERS + address),
                           .gain = (float)sqrt(from_db(level_db))};
    const StationPacket packet = {SERVICE_CHAT, .destination = CALLED,
                                  .bytes = (const uint8_t *)"hello", .length = 5};
    assert_true(mac_send(transceiver_mac(caller.station), &packet));
    for (int block = 0; !transceiver_start_turn(caller.station); block++) {
        assert_true(block * BLOCK < LIMIT_SECONDS * RATE);
        transceiver_skip(caller.station, BLOCK);
    }
    return caller;
}

// With no clock offset, a path gives as many samples as it takes.
static void pass_block(const Caller *callers, size_t count, Transceiver *called) {
    static cf32 answer[BLOCK], sent[BLOCK], heard[2 * BLOCK], sum[BLOCK];
    memset(answer, 0, sizeof answer);
    memset(sum, 0, sizeof sum);
    transceiver_pull(called, answer, BLOCK);
    for (size_t i = 0; i < CALLERS; i++) {
        memset(sent, 0, sizeof sent);
        if (i < count) {
            transceiver_pull(callers[i].station, sent, BLOCK);
            transceiver_push(callers[i].station, heard,
                             channel_process(callers[i].back, answer, BLOCK, heard));
        }
        for (size_t n = 0; n < BLOCK; n++) {
            sent[n] *= callers[i].gain;
        }
        assert_int_equal(channel_process(callers[i].forth, sent, BLOCK, heard), BLOCK);
        for (size_t n = 0; n < BLOCK; n++) {
            sum[n] += heard[n];
        }
    }
    transceiver_push(called, sum, BLOCK);
}

static MacStatus status_of(Transceiver *station) {
    MacStatus status;
    mac_status(transceiver_mac(station), &status);
    return status;
}

static void collide(double first_db, double second_db) {
    Error error;
    Arena *arena = arena_create(&error);
    unsigned delivered[CALLERS] = {0};
    Transceiver *called = create_station(arena, CALLED, delivered);
    const Caller callers[] = {create_caller(arena, 0, first_db),
                              create_caller(arena, 1, second_db)};
    for (int block = 0; block < 16; block++) {
        pass_block(callers, 0, called);
    }
    pass_block(callers, 1, called);
    while (status_of(called).peer_count < CALLERS) {
        pass_block(callers, CALLERS, called);
        if (status_of(callers[0].station).turns > 1 || status_of(callers[1].station).turns > 1) {
            fail_msg("at %g and %g dB, a first call was lost", first_db, second_db);
        }
    }
    while (delivered[0] == 0 || delivered[1] == 0) {
        pass_block(callers, CALLERS, called);
        assert_true(status_of(called).seconds < LIMIT_SECONDS);
    }
    assert_true(delivered[0] == 1 && delivered[1] == 1);
    arena_destroy(arena);
}

static void both_calls_get_through(void **state) {
    (void)state;
    collide(0.0, 0.0);
    collide(10.0, 0.0);
    collide(0.0, 10.0);
    collide(30.0, 0.0);
    collide(0.0, 30.0);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(both_calls_get_through)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
