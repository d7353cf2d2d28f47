// A million turns of the two-way protocol under every fault at once. The medium fails the test on a
// wrong, doubled or misordered byte or packet; here every file must also arrive.
#include <malloc.h>
#include <stdio.h>

#include "support/ether.h"

enum {
    EPISODES = 200,
    TURNS_IN_AN_EPISODE = 5000,
};

#define DEADLOCK_SECONDS 150.0 // for each station on the frequency

static double uniform(Ether *ether, double low, double high) {
    return low + (high - low) * random_uniform(&ether->random);
}

static unsigned below(Ether *ether, unsigned bound) {
    return random_below(&ether->random, bound);
}

static void draw_conditions(Ether *ether, unsigned stations) {
    ether->faults = (EtherFaults){uniform(ether, 0.0, 0.15), uniform(ether, 0.0, 0.2),
                                  uniform(ether, 0.0, 0.05), uniform(ether, 0.0, 0.05)};
    ether->delay = below(ether, 4) ? 0.0 : uniform(ether, 0.0, 0.1);
    for (unsigned station = 0; station < stations; station++) {
        MacSetup *setup = &ether->stations[station].setup;
        setup->half_duplex = below(ether, 2);
        setup->turnaround = setup->half_duplex && below(ether, 3) == 0 ? 0.05 : 0.0;
        setup->latency = setup->turnaround / 2.0;
        ether_start(ether, station);
    }
}

static void disturb(Ether *ether, unsigned stations) {
    const unsigned from = below(ether, stations);
    const unsigned to = (from + 1 + below(ether, stations - 1)) % stations;
    const unsigned event = below(ether, 100);
    if (event < 1) {
        ether_start(ether, from);
    } else if (event < 2) {
        ether->snr_db[from][to] = NAN;
        ether_run(ether, uniform(ether, 0.0, 5.0));
        ether->snr_db[from][to] = uniform(ether, 1.0, 25.0);
    } else if (event < 20) {
        ether->snr_db[from][to] = uniform(ether, 1.0, 25.0);
    } else if (event < 23) {
        ether_send_packet(ether, from, ADDRESS_BROADCAST, SERVICE_KISS, 16 + below(ether, 300));
    } else if (event < 60) {
        ether_send_packet(ether, from, to, SERVICE_KISS, 16 + below(ether, 300));
    }
}

// Each station sends file after file to the next. Returns how many arrived.
static unsigned run_episode(Ether *ether, unsigned stations) {
    double progress_at[ETHER_STATIONS] = {0};
    uint64_t stored[ETHER_STATIONS] = {0};
    unsigned files = 0;
    draw_conditions(ether, stations);
    while (ether->turns < TURNS_IN_AN_EPISODE) {
        for (unsigned from = 0; from < stations; from++) {
            const EtherFile *file = &ether->stations[from].file;
            const FileState state = ether_status(ether, from).sending.state;
            assert_int_not_equal(state, FILE_FAILED);
            if (state == FILE_DONE || state == FILE_UNUSED) {
                assert_int_equal(file->committed, state == FILE_DONE);
                files += file->committed;
                progress_at[from] = ether->seconds;
                ether_send_file(ether, from, (from + 1) % stations, below(ether, 12000));
            }
            progress_at[from] = file->stored != stored[from] ? ether->seconds : progress_at[from];
            stored[from] = file->stored;
            assert_between(ether->seconds - progress_at[from], 0.0, stations * DEADLOCK_SECONDS);
        }
        disturb(ether, stations);
        ether_run(ether, 0.5);
    }
    // A restart would end a deadlock unnoticed, so the last files must arrive without any.
    ether_set_snr(ether, 15.0);
    for (unsigned from = 0; from < stations; from++) {
        ether_finish_file(ether, from, stations * DEADLOCK_SECONDS);
    }
    return files;
}

static void a_million_turns_spoil_no_byte(void **state) {
    (void)state;
    unsigned files = 0;
    for (unsigned episode = 0; episode < EPISODES; episode++) {
        Error error;
        Arena *arena = arena_create(&error);
        files += run_episode(ether_create(arena, episode, 15.0), episode % 8 ? 2 : 4);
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
