// What every shipped profile must do as a live link. An argument keeps only the profiles whose
// names start with it.
#include <stdio.h>
#include <stdlib.h>

#include "base/shipped.h"
#include "dsp/fft.h"
#include "dsp/samples.h"
#include "support/air.h"

enum {
    SLOTS = 2,
    ONE_SECOND = 2000000,
    MAX_PROFILES = 128,
};

// Above the level for 1% frame loss, so that a lost frame is a fault and not bad luck.
#define MARGIN_DB 2.5

typedef struct Case {
    const char *name;
    Arena *arena;
    const Profile *profile;
} Case;

static AirPath cheap_radio(const Case *test, double carrier_offset, double clock_ppm) {
    return (AirPath){"awgn,hackrf", test->profile->working_ebn0 + MARGIN_DB, carrier_offset,
                     clock_ppm, 1};
}

static uint64_t frames_counted(const ReceiverStatus *status) {
    return status->counts.frames_ok + status->counts.frames_bad + status->counts.frames_missed;
}

static void starts_cold_in_mid_stream(const Case *test) {
    const Signal sent = air_send(test->arena, test->profile, ALL_USERS, 2, SLOTS);
    for (int sign = -1; sign <= 1; sign += 2) {
        const Signal heard =
            air_pass(test->arena, test->profile, sent, cheap_radio(test, 0.05 * sign, 50 * sign));
        air_scale(heard, sign < 0 ? 1e-6f : 1e4f);
        const ReceiverStatus status =
            air_receive(test->profile, air_part(heard, sent.count / 5, heard.count));
        assert_int_equal(status.counts.frames_ok, SLOTS * test->profile->users);
        assert_int_equal(frames_counted(&status), SLOTS * test->profile->users);
    }
}

static void decodes_one_short_burst(const Case *test) {
    const Signal sent = air_send(test->arena, test->profile, ALL_USERS, 1, 1);
    const Signal heard = air_pass(test->arena, test->profile, sent, cheap_radio(test, 0.031, -50));
    assert_int_equal(air_receive(test->profile, heard).counts.frames_ok, test->profile->users);
    assert_int_equal(air_receive(test->profile, sent).counts.frames_ok, test->profile->users);
}

static void assert_third_burst_survives(const Case *test, Signal heard, bool loses_frames) {
    const uint64_t each = SLOTS * test->profile->users;
    const ReceiverStatus status = air_receive(test->profile, heard);
    assert_int_equal(status.header.sequence, 2 * each);
    assert_int_equal(frames_counted(&status), 3 * each);
    assert_between(status.counts.frames_ok, 2 * each, 3 * each - loses_frames);
}

static void recovers(const Case *test) {
    const Signal sent = air_send(test->arena, test->profile, ALL_USERS, 3, SLOTS);
    const Signal heard = air_pass(test->arena, test->profile, sent, cheap_radio(test, 0.02, 20));
    const size_t slot = test->profile->shape.slot_samples;
    const size_t fault = sent.count / 3 + burst_slot_start(test->profile, 0) + slot / 4;
    const Signal before = air_part(heard, 0, fault);
    const Signal after = air_part(heard, fault, heard.count);

    const Signal shortened = air_join(test->arena, before, air_part(after, slot, after.count));
    assert_third_burst_survives(test, shortened, true);

    const Signal gap = air_join(test->arena, before, air_silence(test->arena, 3 * slot + 77));
    assert_third_burst_survives(test, air_join(test->arena, gap, after), true);

    air_scale(after, 0.01f);
    assert_third_burst_survives(test, heard, false);
}

// In the middle of the second slot of five. A drop of `slots_dropped` more touches as many more.
static void survives_sudden_changes(const Case *test) {
    static const struct {
        size_t slots_dropped;
        ptrdiff_t samples_dropped;
        double carrier_jump;
        float gain;
    } changes[] = {{0, 4, 0, 1}, {0, -700, 0, 1}, {1, 94, 0, 1}, {0, 0, -0.0123, 1}, {0, 0, 0, 10}};
    const Profile *profile = test->profile;
    const Signal burst = air_send(test->arena, profile, ALL_USERS, 1, 5);
    const Signal pause = air_silence(test->arena, 2 * profile->shape.slot_samples);
    const size_t period = burst_slot_start(profile, 1) - burst_slot_start(profile, 0);
    const size_t fault = burst_slot_start(profile, 1) + period / 2;
    for (size_t i = 0; i < COUNT_OF(changes); i++) {
        const size_t slots_dropped = period < FINDER_REACH ? changes[i].slots_dropped : 0;
        const size_t resume = fault + slots_dropped * period + changes[i].samples_dropped;
        const Signal sent = air_join(test->arena, burst, pause);
        samples_mix(sent.samples + fault, sent.samples + fault, sent.count - fault,
                    &(Mixing){.gain = 1.0f, .frequency = changes[i].carrier_jump});
        const Signal heard = air_pass(test->arena, profile, sent, cheap_radio(test, 0.02, 20));
        const Signal after = air_part(heard, resume, heard.count);
        air_scale(after, changes[i].gain);
        const ReceiverStatus status =
            air_receive(profile, air_join(test->arena, air_part(heard, 0, fault), after));
        assert_int_equal(frames_counted(&status), 5 * profile->users);
        if (status.counts.frames_ok < (4 - slots_dropped) * profile->users) {
            fail_msg("change %zu leaves %d frames", i, (int)status.counts.frames_ok);
        }
    }
}

static void sees_no_ghosts(const Case *test) {
    const bool is_mccdma = strncmp(test->name, "mccdma", 6) == 0;
    const Profile *other = is_mccdma ? air_profile(test->arena, test->name, "burst.chirp=1024")
                                     : air_profile(test->arena, "mccdma", NULL);
    const Signal tone = air_silence(test->arena, 100000);
    for (size_t n = 0; n < tone.count; n++) {
        tone.samples[n] = 0.9f * phasor(0.07 * (double)n);
    }
    Signal junk = air_join(test->arena, air_silence(test->arena, 100000), tone);
    junk = air_join(test->arena, junk, air_send(test->arena, other, ALL_USERS, 1, 1));
    const Signal sent =
        air_join(test->arena, junk, air_send(test->arena, test->profile, ALL_USERS, 1, 1));
    const Signal heard = air_pass(test->arena, test->profile, sent, cheap_radio(test, -0.02, 20));

    ReceiverStatus status = air_receive(test->profile, air_part(heard, 0, junk.count));
    assert_int_equal(frames_counted(&status), 0);
    status = air_receive(test->profile, heard);
    assert_int_equal(status.counts.frames_ok, test->profile->users);
    assert_int_equal(frames_counted(&status), test->profile->users);
}

static void estimates_its_conditions(const Case *test) {
    const Profile *profile = test->profile;
    const size_t slots =
        MIN(profile->burst_slots, divide_up(ONE_SECOND, profile->shape.slot_samples));
    const size_t bursts = divide_up(ONE_SECOND, burst_samples(profile, slots));
    const AirPath path = {"awgn", profile->working_ebn0 + 1.0, -0.0317, 37.0, 2};
    const Signal sent = air_send(test->arena, profile, ALL_USERS, bursts, slots);
    const ReceiverStatus status = air_receive(profile, air_pass(test->arena, profile, sent, path));
    assert_near(status.estimates.ebn0_db, path.ebn0_db, 0.5);
    assert_near(status.estimates.clock_ppm, path.clock_ppm, 2.0);
    assert_near(status.estimates.carrier_offset, path.carrier_offset, 1e-5);
    assert_true(status.counts.raw_bits > 0);
}

// The fraction of the power beyond ±0.4 of the sample rate, by Welch's method.
static double power_outside_band(Arena *arena, Signal signal) {
    enum {
        SIZE = 1024
    };
    Error error;
    Fft *fft = fft_create(arena, SIZE, FFT_FORWARD, &error);
    cf32 *window = ARENA_NEW(arena, cf32, SIZE);
    cf32 *block = ARENA_NEW(arena, cf32, SIZE);
    cf32 *spectrum = ARENA_NEW(arena, cf32, SIZE);
    for (size_t n = 0; n < SIZE; n++) {
        window[n] = 1.0f - crealf(phasor((double)n / SIZE));
    }
    double outside = 0.0;
    double total = 0.0;
    for (size_t start = 0; start + SIZE <= signal.count; start += SIZE / 2) {
        for (size_t n = 0; n < SIZE; n++) {
            block[n] = window[n] * signal.samples[start + n];
        }
        fft_transform(fft, block, spectrum);
        for (size_t bin = 0; bin < SIZE; bin++) {
            total += power_of(spectrum[bin]);
            outside += fabs((double)bin / SIZE - 0.5) < 0.1 ? power_of(spectrum[bin]) : 0.0;
        }
    }
    return outside / total;
}

static void sends_a_clean_signal(const Case *test) {
    const Signal sent =
        air_send(test->arena, test->profile, ALL_USERS, 1, MIN(test->profile->burst_slots, 8));
    float peak = 0.0f;
    double energy = 0.0;
    for (size_t n = 0; n < sent.count; n++) {
        peak = fmaxf(peak, power_of(sent.samples[n]));
        energy += power_of(sent.samples[n]);
    }
    const double power = profile_budget(test->profile, test->profile->users).signal_power;
    assert_between(peak, 0.1, 1.0);
    assert_near(to_db(energy / (double)sent.count / power), 0.0, 0.1);
    assert_between(power_outside_band(test->arena, sent), 0.0, 0.01);
    assert_between(power_of(sent.samples[0]), 0.0, 1e-4 * power);
    assert_between(power_of(sent.samples[sent.count - GAP_SAMPLES - 1]), 0.0, 1e-4 * power);
}

typedef void Check(const Case *test);

static const char *prefix = "";

static const char *profile_name(size_t index) {
    for (size_t i = 0; shipped_at("", i); i++) {
        if (strncmp(shipped_at("", i)->name, prefix, strlen(prefix)) == 0 && index-- == 0) {
            return shipped_at("", i)->name;
        }
    }
    return NULL;
}

typedef struct Job {
    const char *profile;
    Check *check;
    char title[96];
} Job;

// Modes 1 to 4 are mode 0 with less spreading, so their dearest checks run only when asked for.
static bool is_left_to_mode_0(const Job *job, const Profile *profile) {
    const bool is_dear = job->check == survives_sudden_changes || job->check == recovers;
    return is_dear && !*prefix && profile->mode >= 1 && profile->mode <= 4;
}

static void run_job(void **state) {
    const Job *job = *state;
    Error error;
    Case test = {.name = job->profile, .arena = arena_create(&error)};
    test.profile = air_profile(test.arena, job->profile, NULL);
    const bool is_skipped = is_left_to_mode_0(job, test.profile);
    if (!is_skipped) {
        job->check(&test);
    }
    arena_destroy(test.arena);
    if (is_skipped) {
        skip();
    }
}

typedef struct Follower {
    const Profile *profiles[MAX_PROFILES];
    size_t count;
    uint64_t good_frames[MAX_PROFILES];
} Follower;

static void count_by_profile(void *context, const FrameReport *frame) {
    Follower *follower = context;
    for (size_t i = 0; i < follower->count; i++) {
        follower->good_frames[i] += frame->ok &&
                                    follower->profiles[i]->identity == frame->header->identity &&
                                    follower->profiles[i]->variant == frame->header->variant;
    }
}

static void one_receiver_follows_every_profile(void **state) {
    Follower follower = {0};
    for (; profile_name(follower.count); follower.count++) {
        follower.profiles[follower.count] = air_profile(*state, profile_name(follower.count), NULL);
    }
    Error error;
    const ReceiverSetup setup = {.profiles = follower.profiles,
                                 .profile_count = follower.count,
                                 .user = ALL_USERS,
                                 .on_frame = count_by_profile,
                                 .context = &follower};
    Receiver *receiver = receiver_create(*state, &setup, &error);
    assert_ok(receiver, error);
    for (size_t i = 0; i < follower.count; i++) {
        const Case test = {.arena = arena_create(&error), .profile = follower.profiles[i]};
        // Each has noise of its own, which may be 20 dB under the last one's.
        const Signal sent = air_join(test.arena, air_silence(test.arena, 4096),
                                     air_send(test.arena, test.profile, ALL_USERS, 1, 1));
        const Signal heard = air_pass(test.arena, test.profile, sent, cheap_radio(&test, 0.02, 20));
        receiver_push(receiver, heard.samples, heard.count);
        arena_destroy(test.arena);
    }
    receiver_flush(receiver, true);
    for (size_t i = 0; i < follower.count; i++) {
        if (follower.good_frames[i] != follower.profiles[i]->users) {
            fail_msg("%s: %d frames", follower.profiles[i]->name, (int)follower.good_frames[i]);
        }
    }
}

#define CHECK(function)                                                                            \
    { #function, function }

int main(int argc, char **argv) {
    static const struct {
        const char *name;
        Check *function;
    } checks[] = {
        CHECK(starts_cold_in_mid_stream),
        CHECK(decodes_one_short_burst),
        CHECK(recovers),
        CHECK(survives_sudden_changes),
        CHECK(sees_no_ghosts),
        CHECK(estimates_its_conditions),
        CHECK(sends_a_clean_signal),
    };
    static Job jobs[MAX_PROFILES * COUNT_OF(checks)];
    static struct CMUnitTest tests[COUNT_OF(jobs) + 1];
    prefix = argc > 1 ? argv[1] : "";
    size_t count = 0;
    for (; count < COUNT_OF(jobs) && profile_name(count / COUNT_OF(checks)); count++) {
        Job *job = &jobs[count];
        job->profile = profile_name(count / COUNT_OF(checks));
        job->check = checks[count % COUNT_OF(checks)].function;
        snprintf(job->title, sizeof job->title, "%s %s", job->profile,
                 checks[count % COUNT_OF(checks)].name);
        tests[count] = (struct CMUnitTest){job->title, run_job, .initial_state = job};
    }
    tests[count++] = (struct CMUnitTest)ARENA_TEST(one_receiver_follows_every_profile);
    return _cmocka_run_group_tests("live link", tests, count, NULL, NULL);
}
