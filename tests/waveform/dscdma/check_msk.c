// The low modes from cold starts through a cheap radio, with any carrier within ±5% and any clock
// within ±50 ppm.
#include "support/air.h"

typedef struct Trial {
    const char *mode;
    double ebn0_db; // all-in
    size_t bursts, slots;
} Trial;

static double share_received(Trial trial) {
    Error error;
    Random random = {1};
    Arena *arena = arena_create(&error);
    const Profile *profile = air_profile(arena, trial.mode, NULL);
    const Signal burst = air_send(arena, profile, ALL_USERS, 1, trial.slots);
    uint64_t good = 0;
    for (uint64_t seed = 0; seed < trial.bursts; seed++) {
        Arena *scratch = arena_create(&error);
        AirPath path = {"awgn,hackrf", trial.ebn0_db - profile_budget(profile, 1).overhead_db,
                        .seed = seed};
        path.carrier_offset = 0.1 * (random_uniform(&random) - 0.5);
        path.clock_ppm = 100.0 * (random_uniform(&random) - 0.5);
        good += air_receive(profile, air_pass(scratch, profile, burst, path)).counts.frames_ok;
        arena_destroy(scratch);
    }
    arena_destroy(arena);
    return (double)good / (double)(trial.bursts * trial.slots);
}

static void frames_arrive_near_shannons_limit_and_not_beyond(void **state) {
    (void)state;
    assert_between(share_received((Trial){"mode-0", 1.0, 4, 1}), 0.9, 1.0);
    assert_between(share_received((Trial){"mode-2", 0.3, 4, 1}), 0.9, 1.0);
    assert_between(share_received((Trial){"mode-4", 0.2, 5, 1}), 0.9, 1.0);
    assert_between(share_received((Trial){"mode-6", 0.3, 5, 2}), 0.9, 1.0);
    assert_between(share_received((Trial){"mode-6", -0.6, 2, 2}), 0.0, 0.1);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(frames_arrive_near_shannons_limit_and_not_beyond),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
