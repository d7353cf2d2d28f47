// Independent transmitters into one receiver.
#include "support/air.h"

enum {
    BURSTS = 2
};

typedef struct Crowd {
    const char *title, *profile;
    size_t count, slots;
    double step_db;   // from each transmitter to the next
    double all_in_db; // of the weakest
    bool one_user;
} Crowd;

// Each starts within the first burst's length, with its carrier within 1% and its clock within 30
// ppm.
static Signal mix(Arena *arena, const Profile *profile, const Crowd *crowd) {
    Random random = {crowd->count};
    const size_t each = burst_samples(profile, crowd->slots);
    const Signal sum = air_silence(arena, (BURSTS + 1) * each + 2000);
    for (size_t i = 0; i < crowd->count; i++) {
        Error error;
        Arena *scratch = arena_create(&error);
        const Signal sent =
            air_send(scratch, profile, crowd->one_user ? ALL_USERS : (int)i, BURSTS, crowd->slots);
        const AirPath path = {"awgn", INFINITY, 0.02 * (random_uniform(&random) - 0.5),
                              60.0 * (random_uniform(&random) - 0.5), i};
        const Signal heard = air_pass(scratch, profile, sent, path);
        const size_t start = random_below(&random, (uint32_t)each);
        const float gain = (float)sqrt(from_db(crowd->step_db * (double)i));
        for (size_t n = 0; n < heard.count; n++) {
            sum.samples[start + n] += gain * heard.samples[n];
        }
        arena_destroy(scratch);
    }
    const double ebn0_db = crowd->all_in_db - profile_budget(profile, profile->users).overhead_db;
    return air_pass(arena, profile, sum, (AirPath){"awgn", ebn0_db, 0.0, 0.0, 99});
}

static void every_frame_arrives_once(void **state) {
    const Crowd *crowd = *state;
    Error error;
    Arena *arena = arena_create(&error);
    const Profile *profile = air_profile(arena, crowd->profile, NULL);
    const Signal heard = mix(arena, profile, crowd);
    const uint64_t frames = crowd->count * BURSTS * crowd->slots * profile->users;
    const ReceiverStatus status = air_receive(profile, heard);
    assert_int_equal(status.counts.frames_ok, frames);
    assert_int_equal(status.counts.frames_bad + status.counts.frames_missed, 0);
    assert_int_equal(status.bursts, crowd->count * BURSTS);
    if (crowd->step_db > 0.0) {
        const ReceiverSetup plain = {&profile, 1, .user = ALL_USERS, .no_cancellation = true};
        assert_true(air_receive_with(&plain, heard, 8192).counts.frames_ok < frames);
    }
    arena_destroy(arena);
}

static void the_size_of_the_pieces_changes_nothing(void **state) {
    const Profile *profile = air_profile(*state, "dscdma-turbo4", NULL);
    const Signal heard =
        mix(*state, profile, &(Crowd){.count = 3, .slots = 3, .step_db = 12.0, .all_in_db = 6.5});
    const ReceiverSetup setup = {&profile, 1, .user = ALL_USERS};
    const FrameCounts whole = air_receive_with(&setup, heard, heard.count).counts;
    const FrameCounts cut = air_receive_with(&setup, heard, 333).counts;
    assert_true(whole.frames_ok > 0 && whole.frames_bad > 0);
    assert_memory_equal(&whole, &cut, sizeof whole);
}

// Twenty long bursts overlap, and the first four are the weakest.
static void past_the_limit_the_strongest_are_kept(void **state) {
    const Profile *profile = air_profile(*state, "dscdma-turbo4", "burst.chirp=4096");
    const size_t spacing = 16 * profile->chirp_samples;
    const Signal sum = air_silence(*state, 21 * spacing + burst_samples(profile, 26));
    for (size_t i = 0; i < 20; i++) {
        Error error;
        Arena *scratch = arena_create(&error);
        const size_t slots = divide_up((20 - i) * spacing, profile->shape.slot_samples) + 1;
        const AirPath path = {"awgn", INFINITY, 0.001 * (double)i - 0.01, 0.0, i};
        const Signal heard =
            air_pass(scratch, profile, air_send(scratch, profile, (int)i % 16, 1, slots), path);
        for (size_t n = 0; n < heard.count; n++) {
            sum.samples[i * spacing + n] += (i < 4 ? 0.6f : 1.0f) * heard.samples[n];
        }
        arena_destroy(scratch);
    }
    uint64_t strong_frames = 0;
    for (size_t i = 4; i < 20; i++) {
        strong_frames += divide_up((20 - i) * spacing, profile->shape.slot_samples) + 1;
    }
    const ReceiverStatus status =
        air_receive(profile, air_pass(*state, profile, sum, (AirPath){"awgn", 16.0, 0.0, 0.0, 1}));
    assert_int_equal(status.bursts, 20);
    assert_int_equal(status.bursts_dropped, 4);
    assert_true(status.counts.frames_ok >= strong_frames && status.counts.frames_missed > 0);
}

int main(void) {
    static Crowd crowds[] = {
        {"eight DS-CDMA at one level", "dscdma-best", 8, 2, 0.0, 6.0},
        {"two DS-CDMA, 30 dB apart", "dscdma-best", 2, 2, 30.0, 6.0},
        {"four DS-CDMA on one user", "dscdma-best", 4, 2, 0.0, 6.0, true},
        {"five 4D at one level", "cdma4d-best", 5, 4, 0.0, 6.0},
        {"three 4D at 0, 15 and 30 dB", "cdma4d-best", 3, 4, 15.0, 6.0},
        {"two SCCPM, 12 dB apart", "sccpm-2rc", 2, 12, 12.0, 6.0, true},
        {"two PC/SS, 12 dB apart", "pcss-r2", 2, 20, 12.0, 7.0, true},
        {"two MC-CDMA, 15 dB apart", "mccdma", 2, 4, 15.0, 12.0, true},
    };
    struct CMUnitTest tests[COUNT_OF(crowds) + 2] = {
        ARENA_TEST(the_size_of_the_pieces_changes_nothing),
        ARENA_TEST(past_the_limit_the_strongest_are_kept)};
    for (size_t i = 0; i < COUNT_OF(crowds); i++) {
        tests[i + 2] = (struct CMUnitTest){crowds[i].title, every_frame_arrives_once,
                                           .initial_state = &crowds[i]};
    }
    return cmocka_run_group_tests(tests, NULL, NULL);
}
