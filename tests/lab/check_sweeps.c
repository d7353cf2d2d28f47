// Whole sweeps against closed forms, and the two ways through an ideal trial against each other.
#include <stdio.h>

#include "base/shipped.h"
#include "lab/point.h"
#include "lab/theory.h"
#include "support/testing.h"

static Tally run(const Experiment *experiment, uint64_t bits) {
    Error error;
    Point point = {0};
    assert_ok(point_run(experiment, &(PointPlan){.limits.max_bits = bits}, &point, &error), error);
    return point.tally;
}

static Experiment parse(Arena *arena, const char *text) {
    Error error;
    Experiment experiment;
    assert_ok(experiment_parse(arena, text, &experiment, &error), error);
    return experiment;
}

// Well below the working point errors are many, so a short run compares the two closely.
static void the_shortcut_agrees_with_the_samples(void **state) {
    size_t compared = 0;
    for (size_t i = 0; shipped_at("", i); i++) {
        Experiment experiment = parse(*state, shipped_at("", i)->name);
        if (!experiment.profile->waveform->modulator->shortcut) {
            continue;
        }
        experiment.ebn0_db = fmin(experiment.ebn0_db - 1.5, 3.0);
        const Tally quick = run(&experiment, 400000);
        experiment.make_samples = true;
        const Tally slow = run(&experiment, 400000);
        const Estimate a = tally_ber(&quick);
        const Estimate b = tally_ber(&slow);
        const double raw_ratio = (double)quick.raw_bit_errors / (double)slow.raw_bit_errors;
        print_message("%s: BER %.3g and %.3g; raw errors %.0f, ratio %.3f\n",
                      experiment.profile->name, a.value, b.value, (double)slow.raw_bit_errors,
                      raw_ratio);
        assert_true(a.value > 0.0 && a.low <= b.high && b.low <= a.high);
        assert_near(raw_ratio, 1.0, 4.0 * sqrt(2.0 / (double)slow.raw_bit_errors));
        compared += quick.bit_error_squares != slow.bit_error_squares;
    }
    assert_true(compared >= 3);
}

static void an_uncoded_link_has_the_ber_of_bpsk(void **state) {
    Experiment experiment = parse(*state, "mccdma-uncoded shortcut=no");
    experiment.ebn0_db = 6.0;
    const Tally tally = run(&experiment, 10000000);
    assert_near(tally_ber(&tally).value / theory_bpsk(6.0), 1.0, 0.03);
}

// One user's RAKE, told the paths, comes near the bound; it needs that user's own gains for that.
static void users_that_fade_apart_are_each_told_their_paths(void **state) {
    Experiment experiment =
        parse(*state, "cdma4d-uncoded channel=4d-rician users.active=2 burst.slots=1");
    experiment.ebn0_db = 4.0;
    const ChannelSetup setup = experiment_channel_setup(&experiment);
    Error error;
    PathTable table;
    assert_ok(path_table_read(&table, &setup, &error), error);
    const Tally tally = run(&experiment, 300000);
    assert_between(tally_ber(&tally).value / theory_all_paths(4.0, &table), 0.8, 3.0);

    Channel *channel = channel_create(*state, &setup, &error);
    channel_attach(channel, transmitter_create(*state, experiment.profile, ALL_USERS, &error));
    const ChannelTruth truth = channel_truth(channel);
    assert_true(truth_path(&truth, 0, 0, 0.0).gain != truth_path(&truth, 1, 0, 0.0).gain);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(the_shortcut_agrees_with_the_samples),
        ARENA_TEST(an_uncoded_link_has_the_ber_of_bpsk),
        ARENA_TEST(users_that_fade_apart_are_each_told_their_paths),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
