// The 95% intervals hold the true value about that often, however errors cluster.
#include <stdio.h>

#include "lab/point.h"
#include "support/testing.h"

enum {
    RUNS = 1500,
    FRAME_BITS = 1000,
};

// Each trial fades by itself. A frame then fails with a chance that falls with the power, and
// holds a geometric number of bit errors.
typedef struct ErrorSource {
    size_t frames; // in a trial
    double fer;    // mean
    bool fades;
    double burst; // mean bit errors in a bad frame
    Limits limits;
} ErrorSource;

static double exponential(Random *random) {
    return -log(1.0 - random_uniform(random));
}

static Tally draw_trial(const ErrorSource *source, Random *random) {
    const double chance =
        source->fades ? exp(-exponential(random) * (1.0 / source->fer - 1.0)) : source->fer;
    Tally tally = {.trials = 1,
                   .draws = source->fades ? 1 : source->frames,
                   .frames = source->frames,
                   .bits = source->frames * FRAME_BITS};
    for (size_t frame = 0; frame < source->frames; frame++) {
        if (random_uniform(random) < chance) {
            tally.frame_errors++;
            tally.bit_errors += 1 + (uint64_t)(exponential(random) / -log1p(-1.0 / source->burst));
        }
    }
    tally.worst_bit_errors = tally.bit_errors;
    tally.failed_trials = tally.frame_errors > 0;
    tally.bit_error_squares = tally.bit_errors * tally.bit_errors;
    tally.frame_error_squares = tally.frame_errors * tally.frame_errors;
    return tally;
}

static Tally draw_point(const ErrorSource *source, Random *random) {
    Tally sum = {0};
    while (sum.bits < source->limits.max_bits && (sum.frame_errors < source->limits.min_errors ||
                                                  sum.failed_trials < MIN_FAILED_TRIALS)) {
        const Tally trial = draw_trial(source, random);
        tally_add(&sum, &trial);
    }
    return sum;
}

static bool covers(Estimate estimate, double truth) {
    return estimate.low <= truth && truth <= estimate.high;
}

static void intervals_cover_bursts_and_fades(void **state) {
    (void)state;
    static const ErrorSource sources[] = {
        {16, 0.05, false, 1.0, {.min_errors = 100, .max_bits = 100000000}},  // lone errors
        {16, 0.05, false, 40.0, {.min_errors = 100, .max_bits = 100000000}}, // bursts
        {16, 0.9, false, 40.0, {.min_errors = 100, .max_bits = 100000000}},  // the fewest trials
        {16, 0.002, false, 40.0, {.min_errors = 100, .max_bits = 1000000}},  // often no error
        {48, 0.02, true, 20.0, {.min_errors = 100, .max_bits = 100000000}},  // fades
        {48, 0.02, true, 20.0, {.min_errors = 1000, .max_bits = 100000000}},
    };
    Random random = {1};
    for (const ErrorSource *source = sources; source < sources + COUNT_OF(sources); source++) {
        const double ber = source->fer * source->burst / FRAME_BITS;
        double hits[3] = {0};
        for (size_t run = 0; run < RUNS; run++) {
            const Tally tally = draw_point(source, &random);
            hits[0] += covers(tally_ber(&tally), ber);
            hits[1] += covers(tally_fer(&tally), source->fer);
            hits[2] += covers(rate_estimate(tally.bit_errors, tally.bits), ber);
        }
        print_message("coverage: BER %.3f, FER %.3f; with bits as samples %.3f\n", hits[0] / RUNS,
                      hits[1] / RUNS, hits[2] / RUNS);
        assert_between(hits[0] / RUNS, 0.93, source->limits.max_bits > 1000000 ? 0.995 : 1.0);
        assert_between(hits[1] / RUNS, 0.93, 1.0);
        assert_true(source->burst == 1.0 || hits[2] / RUNS < 0.6);
    }
}

// The sum of all runs stands for the truth.
static void intervals_cover_a_real_fading_link(void **state) {
    (void)state;
    const size_t runs = 60;
    Estimate estimates[60];
    Tally all = {0};
    for (size_t run = 0; run < runs; run++) {
        char text[80];
        snprintf(text, sizeof text, "mccdma channel=mc-b burst.slots=1 seed=%zu", run);
        Error error;
        Tally tally;
        assert_ok(point_measure(text, 8.0, (Limits){.max_bits = 2000000}, &tally, &error), error);
        estimates[run] = tally_ber(&tally);
        tally_add(&all, &tally);
    }
    double hits = 0.0;
    for (size_t run = 0; run < runs; run++) {
        hits += covers(estimates[run], tally_ber(&all).value);
    }
    print_message("coverage on mc-b: %.3f\n", hits / runs);
    assert_between(hits / runs, 0.85, 1.0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(intervals_cover_bursts_and_fades),
        cmocka_unit_test(intervals_cover_a_real_fading_link),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
