// How far below the noise a preamble is read. docs/air-format.md quotes these figures.
#include "modem/toy_waveform.h"
#include "support/air.h"

static double fraction_found(const char *text, const char *channel, double chirp_energy,
                             unsigned trials) {
    Error error;
    Random random = {1};
    Arena *arena = arena_create(&error);
    const Profile *profile = air_parse_profile(arena, text);
    const Signal burst = air_send(arena, profile, ALL_USERS, 1, 1);
    const LinkBudget budget = profile_budget(profile, 1);
    const double snr = chirp_energy / (double)profile->chirp_samples;
    uint64_t found = 0;
    for (uint64_t trial = 0; trial < trials; trial++) {
        Arena *scratch = arena_create(&error);
        const Signal lead = air_silence(scratch, random_below(&random, 20000));
        AirPath path = {channel, to_db(snr * budget.bit_energy / budget.signal_power),
                        .seed = trial};
        path.carrier_offset = 0.1 * (random_uniform(&random) - 0.5);
        path.clock_ppm = 100.0 * (random_uniform(&random) - 0.5);
        const Signal heard = air_pass(scratch, profile, air_join(scratch, lead, burst), path);
        found += air_receive(profile, heard).bursts;
        arena_destroy(scratch);
    }
    arena_destroy(arena);
    print_message("%s, N = %.0f: %d of %d\n", channel, chirp_energy / snr, (int)found, (int)trials);
    return (double)found / trials;
}

#define TOY "[profile]\nwaveform = toy\n[burst]\nmarker = 128\n"
#define TOY_2 "[profile]\nwaveform = toy\nair_format = 2\n[burst]\nmarker = 128\n"

static void preambles_are_read_at_the_stated_levels(void **state) {
    (void)state;
    assert_between(fraction_found(TOY "chirp = 512", "awgn,hackrf", 33.0, 300), 0.95, 1.0);
    assert_between(fraction_found(TOY "chirp = 4096", "awgn,hackrf", 33.0, 300), 0.95, 1.0);
    assert_between(fraction_found(TOY "chirp = 4096", "ds-4path", 115.0, 300), 0.95, 1.0);
    assert_between(fraction_found(TOY_2 "chirp = 512", "awgn,hackrf", 33.0, 300), 0.95, 1.0);
    assert_between(fraction_found(TOY_2 "chirp = 16384", "awgn,hackrf", 33.0, 60), 0.95, 1.0);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(preambles_are_read_at_the_stated_levels)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
