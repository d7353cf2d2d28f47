#include "mac/loss_counter.h"
#include "support/air.h"

typedef struct Air {
    const Profile *profile;
    LossCounter *counter;
    uint64_t bursts;
    double position;
} Air;

typedef struct Sender {
    uint32_t sequence;
    double carrier_offset;
    uint64_t sent, lost;
} Sender;

static Air open_air(Arena *arena) {
    Error error;
    return (Air){air_profile(arena, "pcss-r2", NULL),
                 loss_counter_create(arena, ALL_USERS, &error)};
}

// Every frame of a burst that is heard is good.
static void send(Air *air, Sender *sender, size_t frames, bool heard) {
    const Monitor monitor = loss_counter_monitor(air->counter);
    const BurstReport burst = {
        .number = air->bursts += heard,
        .profile = air->profile,
        .header = {.sequence = sender->sequence,
                   .users = 1,
                   .owner = ALL_USERS,
                   .message = {PAYLOAD_DATAGRAM, frames * air->profile->frame_bytes}},
        .reception = {.position = air->position, .carrier_offset = sender->carrier_offset},
    };
    if (heard) {
        monitor.on_burst(monitor.context, &burst);
    }
    for (size_t i = 0; heard && i < frames; i++) {
        const double start = air->position + (double)burst_slot_start(air->profile, i);
        monitor.on_frame(monitor.context,
                         &(FrameReport){.burst = &burst, .reception = {start}, .ok = true});
    }
    air->position += (double)burst_samples(air->profile, frames);
    sender->sequence = (sender->sequence + frames) % SEQUENCE_MODULUS;
    sender->sent += frames;
    sender->lost += heard ? 0 : frames;
}

static uint64_t missed(const Air *air) {
    return loss_counter_complete(air->counter, &(FrameCounts){0}).frames_missed;
}

static void transmitters_that_take_turns_miss_nothing(void **state) {
    Random random = {1};
    for (size_t count = 2; count <= 8; count++) {
        Air air = open_air(*state);
        Sender senders[8] = {0};
        for (size_t i = 0; i < count; i++) { // some have been sending since before we listened
            senders[i].sequence = i % 2 ? random_below(&random, SEQUENCE_MODULUS) : 0;
        }
        for (size_t turn = 0; turn < 300 + count; turn++) {
            Sender *sender = &senders[turn < 300 ? random_below(&random, count) : turn - 300];
            send(&air, sender, 1 + random_below(&random, 9), true);
        }
        TransmitterList list;
        loss_counter_list(air.counter, &list);
        assert_int_equal(missed(&air), 0);
        assert_int_equal(list.count, count);
    }
}

static void each_transmitter_is_charged_with_its_own_losses(void **state) {
    Random random = {2};
    Air air = open_air(*state);
    Sender senders[] = {{SEQUENCE_MODULUS - 500, -0.01}, {0, 0.002}, {40, 0.03}};
    for (size_t turn = 0; turn < 3000; turn++) {
        const bool first_or_last = turn < 3 || turn >= 2997;
        send(&air, &senders[turn % 3], 1 + random_below(&random, 9),
             first_or_last || random_below(&random, 4));
    }
    TransmitterList list;
    loss_counter_list(air.counter, &list);
    assert_int_equal(list.count, 3);
    for (size_t i = 0; i < list.count; i++) {
        assert_true(senders[i].lost > 0);
        assert_int_equal(list.at[i].frames_missed, senders[i].lost);
        assert_int_equal(list.at[i].frames_ok, senders[i].sent - senders[i].lost);
    }
    assert_int_equal(missed(&air), senders[0].lost + senders[1].lost + senders[2].lost);
}

static void a_burst_that_vanishes_with_its_samples_is_missed(void **state) {
    Air air = open_air(*state);
    Sender sender = {0};
    send(&air, &sender, 2, true);
    sender.sequence += 50;
    send(&air, &sender, 2, true);
    assert_int_equal(missed(&air), 50);
}

static void a_restart_misses_nothing(void **state) {
    Air air = open_air(*state);
    for (size_t run = 0; run < 100; run++) {
        Sender sender = {0};
        for (size_t burst = 0; burst <= run % 7; burst++) {
            send(&air, &sender, 1 + run % 3, true);
        }
    }
    assert_int_equal(missed(&air), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(transmitters_that_take_turns_miss_nothing),
        ARENA_TEST(each_transmitter_is_charged_with_its_own_losses),
        ARENA_TEST(a_burst_that_vanishes_with_its_samples_is_missed),
        ARENA_TEST(a_restart_misses_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
