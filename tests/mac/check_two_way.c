// A million turns of the two-way protocol under every fault at once. The medium fails the test on a
// wrong, doubled or misordered byte or packet; here every file must also arrive.
#include <malloc.h>
#include <stdio.h>

#include "support/medium.h"

enum {
    EPISODES = 200,
    TURNS_IN_AN_EPISODE = 5000,
};

#define DEADLOCK_SECONDS 300.0

static double uniform(Medium *medium, double low, double high) {
    return low + (high - low) * random_uniform(&medium->random);
}

static unsigned below(Medium *medium, unsigned bound) {
    return random_below(&medium->random, bound);
}

static void draw_conditions(Medium *medium, unsigned stations) {
    medium->faults = (MediumFaults){uniform(medium, 0.0, 0.15), uniform(medium, 0.0, 0.2),
                                    uniform(medium, 0.0, 0.05), uniform(medium, 0.0, 0.05)};
    medium->delay = below(medium, 4) ? 0.0 : uniform(medium, 0.0, 0.1);
    for (unsigned station = 0; station < stations; station++) {
        MacSetup *setup = &medium->stations[station].setup;
        setup->half_duplex = below(medium, 2);
        setup->turnaround = setup->half_duplex && below(medium, 3) == 0 ? 0.05 : 0.0;
        setup->latency = setup->turnaround / 2.0;
        medium_start(medium, station);
    }
}

static void disturb(Medium *medium, unsigned stations) {
    const unsigned from = below(medium, stations);
    const unsigned to = (from + 1 + below(medium, stations - 1)) % stations;
    const unsigned event = below(medium, 100);
    if (event < 1) {
        medium_start(medium, from);
    } else if (event < 2) {
        medium->snr_db[from][to] = NAN;
        medium_run(medium, uniform(medium, 0.0, 5.0));
        medium->snr_db[from][to] = uniform(medium, 1.0, 25.0);
    } else if (event < 20) {
        medium->snr_db[from][to] = uniform(medium, 1.0, 25.0);
    } else if (event < 23) {
        medium_send_packet(medium, from, ADDRESS_BROADCAST, SERVICE_KISS, 16 + below(medium, 300));
    } else if (event < 60) {
        medium_send_packet(medium, from, to, SERVICE_KISS, 16 + below(medium, 300));
    }
}

// Each station sends file after file to the next. Returns how many arrived.
static unsigned run_episode(Medium *medium, unsigned stations) {
    double progress_at[MEDIUM_STATIONS] = {0};
    uint64_t stored[MEDIUM_STATIONS] = {0};
    unsigned files = 0;
    draw_conditions(medium, stations);
    while (medium->turns < TURNS_IN_AN_EPISODE) {
        for (unsigned from = 0; from < stations; from++) {
            const MediumFile *file = &medium->stations[from].file;
            const FileState state = medium_status(medium, from).sending.state;
            assert_int_not_equal(state, FILE_FAILED);
            if (state == FILE_DONE || state == FILE_UNUSED) {
                assert_int_equal(file->committed, state == FILE_DONE);
                files += file->committed;
                medium_send_file(medium, from, (from + 1) % stations, below(medium, 12000));
            }
            progress_at[from] = file->stored != stored[from] ? medium->seconds : progress_at[from];
            stored[from] = file->stored;
            assert_between(medium->seconds - progress_at[from], 0.0, DEADLOCK_SECONDS);
        }
        disturb(medium, stations);
        medium_run(medium, 0.5);
    }
    return files;
}

static void a_million_turns_spoil_no_byte(void **state) {
    (void)state;
    unsigned files = 0;
    for (unsigned episode = 0; episode < EPISODES; episode++) {
        Error error;
        Arena *arena = arena_create(&error);
        files += run_episode(medium_create(arena, episode, 15.0), episode % 8 ? 2 : 4);
        arena_destroy(arena);
    }
    printf("%u files\n", files);
    assert_true(files > 10 * EPISODES);
}

int main(void) {
    mallopt(M_MMAP_THRESHOLD, 1 << 17); // or every restart would clear all of its windows
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_million_turns_spoil_no_byte)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
