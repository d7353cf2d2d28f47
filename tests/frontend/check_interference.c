// At 3 dB over its sensitivity, through 16 bits, a profile delivers 90% of its frames beside each
// kind of interferer.
#include "channel/fixture.h"
#include "support/air.h"

enum {
    LEAST_SAMPLES = 600000,
    LEAST_SLOTS = 3,
};

// The neighbour's frequency is filled in: it lies just outside the profile's band.
static const char *const interferers[] = {
    "[tones]\nfrequencies = 0.14\ndrifts = 5000\nlevels = 40\n",
    "[tones]\nfrequencies = -0.21 0.03 0.15\nlevels = 30\n",
    "[fm]\nfrequency = -0.07\ndeviation = 5k\nlevel = 20\n",
    "[neighbour]\nlevel = 30\nfrequency = ",
    "[clicks]\nlevel = 30\n",
    "[interference]\nperiod = 0.02\n[tones]\nlevels = 30\n",
    "[tones]\nlevels = 20\n[fm]\nfrequency = -0.15\nlevel = 15\n[clicks]\nlevel = 25\n",
};

static double share_delivered(const Profile *profile, const char *interferer) {
    Error error;
    Arena *arena = arena_create(&error);
    char model[256];
    const bool is_neighbour = interferer[strlen(interferer) - 1] == ' ';
    snprintf(model, sizeof model, "%s%s%g\n[radio]\nbits = 16\nlevel = -30\n", interferer,
             is_neighbour ? "" : "; ", 0.5 * profile->shape.bandwidth + 0.06);
    const LinkBudget budget = profile_budget(profile, profile->users);
    const double ebn0_db =
        settings_real(profile->settings, "profile.sensitivity") + 3.0 - budget.overhead_db;
    const ChannelSetup setup = {.model = open_model(arena, model, &error),
                                .sample_rate = TEST_RATE,
                                .users = 1,
                                .signal_power = budget.signal_power,
                                .noise_power = budget.bit_energy / from_db(ebn0_db),
                                .carrier_offset = 6e3,
                                .seed = 1};
    Channel *channel = setup.model ? channel_create(arena, &setup, &error) : NULL;
    assert_ok(channel, error);
    const size_t slots =
        MIN(profile->burst_slots, MAX(LEAST_SLOTS, LEAST_SAMPLES / profile->shape.slot_samples));
    const size_t bursts = divide_up(LEAST_SAMPLES, slots * profile->shape.slot_samples);
    const Signal sent = air_join(arena, air_send(arena, profile, ALL_USERS, bursts, slots),
                                 air_silence(arena, 2000));
    Signal heard = air_silence(arena, channel_output_limit(sent.count));
    heard.count = channel_process(channel, sent.samples, sent.count, heard.samples);
    const double delivered = (double)air_receive(profile, heard).counts.frames_ok;
    arena_destroy(arena);
    return delivered / (double)(bursts * slots * profile->users);
}

static void the_best_profiles_bear_each_interferer(void **state) {
    static const char *const names[] = {"mccdma",     "mccdma-best", "pcss-best",
                                        "sccpm-best", "dscdma-best", "cdma4d-best"};
    for (size_t p = 0; p < COUNT_OF(names); p++) {
        const Profile *profile = air_profile(*state, names[p], NULL);
        for (size_t i = 0; i < COUNT_OF(interferers); i++) {
            const double share = share_delivered(profile, interferers[i]);
            if (share < 0.9) {
                fail_msg("%s delivers %.0f%% with\n%s", names[p], 100.0 * share, interferers[i]);
            }
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {ARENA_TEST(the_best_profiles_bear_each_interferer)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
