// The 95% intervals hold the true value about that often, however errors cluster.
#include "lab/trial.h"
#include "support/error_source.h"
#include "support/testing.h"

enum {
    RUNS = 1500,
    POOL_TRIALS = 2000,
};

// 95%, less three standard deviations of a count of RUNS.
static const double least_coverage = 0.933;

static void intervals_cover_bursts_and_fades(void **state) {
    (void)state;
    static const struct {
        ErrorSource source;
        Limits limits;
    } cases[] = {
        {{16, 0.05, false, 1.0, 0.0}, {.min_errors = 100, .max_bits = 100000000}},  // lone errors
        {{16, 0.05, false, 40.0, 0.0}, {.min_errors = 100, .max_bits = 100000000}}, // bursts
        {{16, 0.9, false, 40.0, 0.0}, {.min_errors = 100, .max_bits = 100000000}},  // few trials
        {{16, 0.002, false, 40.0, 0.0}, {.min_errors = 100, .max_bits = 1000000}},  // few errors
        {{16, 0.01, false, 5.0, 0.1}, {.min_errors = 20, .max_bits = 100000000}},   // a waterfall
        {{48, 0.02, true, 20.0, 0.0}, {.min_errors = 100, .max_bits = 100000000}},  // fades
        {{16, 0.01, false, 20.0, 0.0, 0.1}, {.min_errors = 100, .max_bits = 100000000}}, // outages
        {{48, 0.02, true, 20.0, 0.0}, {.min_errors = 1000, .max_bits = 100000000}},
    };
    Random random = {1};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const ErrorSource *source = &cases[i].source;
        const double ber = error_source_ber(source);
        double hits[3] = {0};
        for (size_t run = 0; run < RUNS; run++) {
            Tally tally = {0};
            error_source_run(source, cases[i].limits, &random, &tally);
            hits[0] += covers(tally_ber_with_missed(&tally), ber);
            hits[1] += covers(tally_fer(&tally), error_source_fer(source));
            hits[2] += covers(rate_estimate(tally.bit_errors, tally.bits), ber);
        }
        print_message("coverage: BER %.3f, FER %.3f; with bits as samples %.3f\n", hits[0] / RUNS,
                      hits[1] / RUNS, hits[2] / RUNS);
        assert_between(hits[0] / RUNS, least_coverage,
                       cases[i].limits.max_bits > 1000000 ? 0.995 : 1.0);
        assert_between(hits[1] / RUNS, least_coverage, 1.0);
        assert_true(source->burst == 1.0 || hits[2] / RUNS < 0.6);
    }
}

// Runs draw their trials from the pool, so the pool's own rates are the truth.
static void check_runs_from(const Tally *pool, Limits limits, Random *random) {
    Tally all = {0};
    for (size_t i = 0; i < POOL_TRIALS; i++) {
        tally_add(&all, &pool[i]);
    }
    double hits[2] = {0};
    for (size_t run = 0; run < RUNS; run++) {
        Tally tally = {0};
        while (!point_is_done(&tally, limits)) {
            tally_add(&tally, &pool[random_below(random, POOL_TRIALS)]);
        }
        hits[0] += covers(tally_ber(&tally), tally_ber(&all).value);
        hits[1] += covers(tally_fer(&tally), tally_fer(&all).value);
    }
    print_message("  %3d errors, %3d trials at most: BER %.3f, FER %.3f\n", (int)limits.min_errors,
                  (int)(limits.max_bits / pool->bits), hits[0] / RUNS, hits[1] / RUNS);
    assert_between(hits[0] / RUNS, least_coverage, 1.0);
    assert_between(hits[1] / RUNS, least_coverage, 1.0);
}

static void intervals_cover_short_runs_of_real_links(void **state) {
    static const struct {
        const char *experiment;
        double ebn0_db;
    } links[] = {
        {"mccdma channel=mc-a burst.slots=1", 11.0},
        {"mccdma channel=mc-b burst.slots=1", 9.0},
        {"pcss-r3", 2.75},
    };
    Tally *pool = ARENA_NEW(*state, Tally, POOL_TRIALS);
    Random random = {1};
    for (size_t i = 0; i < COUNT_OF(links); i++) {
        Error error;
        Experiment experiment;
        assert_ok(experiment_parse(*state, links[i].experiment, &experiment, &error), error);
        experiment.ebn0_db = links[i].ebn0_db;
        Trials *trials = trials_create(*state, &experiment, &error);
        assert_ok(trials, error);
        for (size_t number = 0; number < POOL_TRIALS; number++) {
            assert_ok(trials_run(trials, number, &pool[number], &error), error);
        }
        print_message("%s\n", links[i].experiment);
        check_runs_from(pool, (Limits){.min_errors = 100, .max_bits = 10000000}, &random);
        for (uint64_t count = 10; count <= 250; count *= 5) {
            check_runs_from(pool, (Limits){.max_bits = count * pool->bits}, &random);
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(intervals_cover_bursts_and_fades),
        ARENA_TEST(intervals_cover_short_runs_of_real_links),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
