// Blanking and excision, by what reaches the receiver and by what they say of themselves.
#include "channel/fixture.h"
#include "dsp/median.h"
#include "frontend/frontend.h"
#include "frontend/frontend_kernel.h"
#include "support/air.h"

typedef struct Heard {
    Removal removal;
    FrameCounts counts;
    double last_position; // of a good frame
} Heard;

static void note_frame(void *context, const FrameReport *frame) {
    if (frame->ok) {
        ((Heard *)context)->last_position = frame->reception.position;
    }
}

static Heard hear(const Profile *profile, Signal signal, size_t piece, bool off) {
    Error error;
    Heard heard = {.last_position = 0.0};
    Arena *arena = arena_create(&error);
    const ReceiverSetup setup = {.profiles = &profile,
                                 .profile_count = 1,
                                 .user = ALL_USERS,
                                 .on_frame = note_frame,
                                 .context = &heard};
    Receiver *receiver = receiver_create(arena, &setup, &error);
    Frontend *frontend =
        frontend_create(arena, &(FrontendSetup){.receiver = receiver, .off = off}, &error);
    assert_ok(frontend, error);
    for (size_t done = 0; done < signal.count; done += piece) {
        frontend_push(frontend, signal.samples + done, MIN(piece, signal.count - done));
    }
    frontend_flush(frontend, true);
    heard.removal = frontend_status(frontend).removal;
    heard.counts = receiver_status(receiver)->counts;
    arena_destroy(arena);
    return heard;
}

// Two bursts of one slot, each after silence.
static Signal send(Arena *arena, const Profile *profile, const char *model, double snr_db) {
    Error error;
    Signal sent = air_silence(arena, 0);
    for (size_t i = 0; i < 2; i++) {
        sent = air_join(arena, air_join(arena, sent, air_silence(arena, 9000 + 1500 * i)),
                        air_send(arena, profile, ALL_USERS, 1, 1));
    }
    sent = air_join(arena, sent, air_silence(arena, 3000));
    const double power = profile_budget(profile, profile->users).signal_power;
    const ChannelSetup setup = {.model = open_model(arena, model, &error),
                                .sample_rate = TEST_RATE,
                                .users = 1,
                                .signal_power = power,
                                .noise_power = power / from_db(snr_db),
                                .carrier_offset = 0.013 * TEST_RATE,
                                .seed = 1};
    assert_ok(setup.model, error);
    Channel *channel = channel_create(arena, &setup, &error);
    assert_ok(channel, error);
    Signal out = air_silence(arena, channel_output_limit(sent.count));
    out.count = channel_process(channel, sent.samples, sent.count, out.samples);
    return out;
}

static void own_bursts_pass_untouched_at_any_strength(void **state) {
    static const char *const profiles[][2] = {
        {"mccdma", NULL},        {"mccdma", "users.active=1"}, {"sccpm-octal", NULL},
        {"dscdma-turbo4", NULL}, {"cdma4d-ra", NULL},          {"pcss-r2", "burst.chirp=16384"}};
    for (size_t i = 0; i < COUNT_OF(profiles); i++) {
        const Profile *profile = air_profile(*state, profiles[i][0], profiles[i][1]);
        for (int snr_db = 0; snr_db <= 60; snr_db += 30) {
            const Signal signal = send(*state, profile, "[radio]\ndc = -10\n", snr_db);
            const Removal removal = hear(profile, signal, 10000, false).removal;
            assert_int_equal(removal.samples, signal.count);
            assert_int_equal(removal.excised_samples + removal.blanked_samples, 0);
        }
    }
}

static void narrow_signals_are_not_taken_for_interferers(void **state) {
    static const char *const keys[] = {
        "cpm.pulse=rec cpm.length=1 cpm.phases=8 cpm.samples=4", "cpm.samples=16",
        "cpm.alphabet=2 cpm.phases=8 cpm.samples=2", "cpm.alphabet=2 cpm.phases=8 cpm.samples=16"};
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        Error error;
        const Profile *profile = air_try_profile(*state, "sccpm-2rc-bitwise", keys[i], " ", &error);
        assert_ok(profile, error);
        for (int snr_db = 0; snr_db <= 60; snr_db += 30) {
            const Signal signal = send(*state, profile, "awgn", snr_db);
            assert_int_equal(hear(profile, signal, 10000, false).removal.excised_samples, 0);
        }
        const Signal jammed =
            send(*state, profile, "[tones]\nfrequencies = 0.2\nlevels = 30\n", 30.0);
        assert_int_equal(hear(profile, jammed, 10000, false).counts.frames_ok, 2);
    }
}

static void a_tone_is_named_and_frames_keep_their_places(void **state) {
    const Profile *profile = air_profile(*state, "mccdma", NULL);
    const Signal clean = send(*state, profile, "awgn", 30.0);
    const Signal signal =
        send(*state, profile, "[tones]\nfrequencies = -0.21\nlevels = 30\n", 30.0);
    const Heard heard = hear(profile, signal, 10000, false);
    assert_int_equal(heard.counts.frames_ok, 2 * profile->users);
    assert_int_equal(hear(profile, signal, 10000, true).counts.frames_ok, 0);
    assert_near(heard.last_position, hear(profile, clean, 10000, true).last_position, 0.5);
    assert_int_equal(heard.removal.notch_count, 1);
    assert_near(heard.removal.notches[0].frequency, -0.21, 1e-4);
    assert_near(heard.removal.notches[0].level_db, 30.0, 1.0);
    assert_between(heard.removal.notches[0].width, 0.001, 0.01);
}

static void weak_tones_and_those_at_zero_are_removed(void **state) {
    static const char *const models[] = {
        "[tones]\nlevels = -20\n", "[tones]\nlevels = -10\n",
        "[tones]\nfrequencies = -0.00001\ndrifts = 500\nlevels = 30\n"};
    const Profile *profile = air_profile(*state, "mccdma", NULL);
    for (size_t i = 0; i < COUNT_OF(models); i++) {
        const Heard heard = hear(profile, send(*state, profile, models[i], 30.0), 10000, false);
        assert_int_equal(heard.counts.frames_ok, 2 * profile->users);
        assert_int_equal(heard.removal.notch_count, 1);
    }
}

static void clicks_under_a_tone_are_blanked_however_the_samples_are_cut(void **state) {
    const Profile *profile = air_profile(*state, "mccdma", NULL);
    const Signal signal =
        send(*state, profile, "[tones]\nlevels = 40\n[clicks]\nlevel = 30\n", 15.0);
    const Heard whole = hear(profile, signal, signal.count, false);
    assert_int_equal(whole.counts.frames_ok, 2 * profile->users);
    assert_between(whole.removal.blanked_share, 0.005, 0.02);
    static const size_t pieces[] = {7, 2048, 5001};
    for (size_t i = 0; i < COUNT_OF(pieces); i++) {
        const Heard cut = hear(profile, signal, pieces[i], false);
        assert_int_equal(cut.removal.blanked_samples, whole.removal.blanked_samples);
        assert_near(cut.last_position, whole.last_position, 0.0);
    }
}

static void kernels_agree_with_plain_loops(void **state) {
    enum {
        CELLS = 48,
        COUNT = CELLS * CELL_SAMPLES
    };
    const cf32 *samples = random_samples(*state, &(Random){1}, COUNT);
    FOR_EACH_SIMD_LEVEL {
        float energies[CELLS];
        float averages[CELLS] = {0};
        cf32 difference[COUNT] = {0};
        double total = SIMD_SELECT(frontend_cell_energies)(samples, energies, CELLS);
        SIMD_SELECT(frontend_average)(averages, energies, CELLS, 2.0f, 21.0f, 0.25f);
        SIMD_SELECT(frontend_subtract)(difference, samples, COUNT, 0.5f);
        size_t above = 0;
        float greatest = 0.0f;
        for (size_t cell = 0; cell < CELLS; cell++) {
            double energy = 0.0;
            for (size_t n = cell * CELL_SAMPLES; n < (cell + 1) * CELL_SAMPLES; n++) {
                energy += power_of(samples[n]);
                assert_near(cabsf(difference[n] + 0.5f * samples[n]), 0.0, 1e-7);
            }
            assert_near(energies[cell], energy, 1e-4);
            assert_near(averages[cell], 0.25 * fmin(2.0 * energy, 21.0), 1e-4);
            total -= energy;
            above += energies[cell] > 11.0f;
            greatest = fmaxf(greatest, energies[cell]);
        }
        assert_near(total, 0.0, 1e-3);
        assert_int_equal(SIMD_SELECT(frontend_count_above)(energies, CELLS, 11.0f), above);
        assert_near(SIMD_SELECT(frontend_greatest)(energies, CELLS), greatest, 0.0);
    }
}

static void a_median_has_half_of_the_values_on_each_side(void **state) {
    (void)state;
    Random random = {2};
    for (size_t count = 1; count <= 200; count++) {
        float values[200];
        for (size_t i = 0; i < count; i++) {
            values[i] = (float)random_below(&random, count % 2 ? 3 : 1000);
        }
        const float median = median_in_place(values, count);
        size_t below = 0;
        size_t up_to = 0;
        for (size_t i = 0; i < count; i++) {
            below += values[i] < median;
            up_to += values[i] <= median;
        }
        assert_true(below <= count / 2 && count / 2 < up_to);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(own_bursts_pass_untouched_at_any_strength),
        ARENA_TEST(narrow_signals_are_not_taken_for_interferers),
        ARENA_TEST(a_tone_is_named_and_frames_keep_their_places),
        ARENA_TEST(weak_tones_and_those_at_zero_are_removed),
        ARENA_TEST(clicks_under_a_tone_are_blanked_however_the_samples_are_cut),
        ARENA_TEST(kernels_agree_with_plain_loops),
        ARENA_TEST(a_median_has_half_of_the_values_on_each_side),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
