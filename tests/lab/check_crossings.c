// The Eb/N0 that a search finds, and a gain made of two, lie in their intervals 95% of the time.
#include "lab/crossing_search.h"
#include "lab/reproduction.h"
#include "support/error_source.h"
#include "support/testing.h"

enum {
    RUNS = 500
};

static const double coverage_margin = 0.03; // three standard deviations of a count of RUNS
static const double wanted_ber = 1e-5;
static const double floor_slope = 2.0;

// The source as it is where the curve passes the wanted BER. From there the logarithm of its
// frame error rate falls by `slope` a dB, and that slope grows by `bend` a dB. A share of the
// errors there may belong to a floor.
typedef struct Curve {
    const char *name;
    ErrorSource source;
    double slope, bend;
    double floor_share;
    double step;
    double coverage; // that the manual states
} Curve;

typedef struct Simulation {
    const Curve *curve;
    double crossing;
    ResultSet *set;
    json_t *config;
    Random *random;
    uint64_t bits_left; // stands for the time
} Simulation;

static bool measure(void *context, double ebn0_db, Limits limits, Point *point, Error *error) {
    Simulation *self = context;
    const Curve *curve = self->curve;
    const double x = fmax(ebn0_db - self->crossing, -curve->slope / curve->bend);
    const double fall =
        (1.0 - curve->floor_share) * exp(-x * (curve->slope + 0.5 * curve->bend * x)) +
        curve->floor_share * exp(-floor_slope * x);
    ErrorSource source = curve->source;
    const double scale = fall * wanted_ber / error_source_ber(&source);
    source.fer = fmin(0.9, scale * source.fer);
    source.outage = fmin(0.9, scale * source.outage);

    Result result = {.config = self->config, .ebn0_db = ebn0_db};
    const Result *known = result_set_find(self->set, &result);
    Tally *tally = &result.point.tally;
    *tally = known ? known->point.tally : *tally;
    const uint64_t last_bit = tally->bits + self->bits_left;
    error_source_run(
        &source,
        (Limits){.min_errors = limits.min_errors, .max_bits = MIN(limits.max_bits, last_bit)},
        self->random, tally);
    self->bits_left = last_bit - MIN(last_bit, tally->bits);
    result.point.stop = point_is_done(tally, limits) ? STOP_BITS : STOP_NONE;
    *point = result.point;
    return result_set_put(self->set, &result, error);
}

// What the search found, less the truth.
static Estimate search_error(const Curve *curve, uint64_t bits, ResultSet *set, Random *random) {
    set->count = 0;
    Simulation simulation = {curve,  curve->step * (1.0 + random_uniform(random)),
                             set,    json_array_get(set->configs, 0),
                             random, bits};
    const CrossingSearch search = {.results = set,
                                   .config = simulation.config,
                                   .measure = measure,
                                   .context = &simulation,
                                   .ber = wanted_ber,
                                   .step = curve->step,
                                   .tolerance = 0.035};
    Error error;
    assert_ok(crossing_search(&search, &error), error);
    const double truth = simulation.crossing;
    return estimate_add(crossing_fit(set, simulation.config, wanted_ber).level,
                        (Estimate){-truth, -truth, -truth});
}

// Returns the share of intervals that are narrower than a step.
static double check_coverage(const Curve *curve, uint64_t bits, ResultSet *set, Random *random) {
    double hits = 0.0;
    double gain_hits = 0.0;
    double narrow = 0.0;
    Estimate last = search_error(curve, bits, set, random);
    for (size_t run = 0; run < RUNS; run++) {
        const Estimate found = search_error(curve, bits, set, random);
        hits += covers(found, 0.0);
        gain_hits += covers(estimate_add(found, estimate_negate(last)), 0.0);
        narrow += found.high - found.low < curve->step;
        last = found;
    }
    print_message("%-9s %.1e bits: level %.3f, gain %.3f; within a step %.2f\n", curve->name,
                  (double)bits, hits / RUNS, gain_hits / RUNS, narrow / RUNS);
    assert_between(hits / RUNS, curve->coverage - coverage_margin, 1.0);
    assert_between(gain_hits / RUNS, curve->coverage - coverage_margin, 1.0);
    return narrow / RUNS;
}

static void intervals_cover_the_true_crossing(void **state) {
    static const Curve curves[] = {
        {"cliff", {64, 0.01, false, 100.0, 0.0}, 18.0, 20.0, 0.0, 0.2, 0.95},
        {"waterfall", {64, 0.01, false, 5.0, 0.1}, 7.0, 4.0, 0.0, 0.25, 0.95},
        {"knee", {64, 0.01, false, 4.0, 0.02}, 10.0, 4.0, 0.6, 0.2, 0.95},
        {"floor", {64, 0.01, false, 4.0, 0.02}, 12.0, 4.0, 0.95, 0.2, 0.95},
        // A sixth of the errors come in outages so rare that many searches end before the first.
        {"outages", {64, 0.01, false, 20.0, 0.0, 0.002}, 10.0, 4.0, 0.0, 0.2, 0.9},
        {"fading", {48, 0.01, true, 3.0, 0.1}, 1.2, 0.1, 0.0, 1.0, 0.95},
    };
    Error error;
    ResultSet *set = result_set_create(*state, &error);
    assert_ok(result_set_intern(set, json_true(), &error), error);
    Random random = {1};
    for (size_t i = 0; i < COUNT_OF(curves); i++) {
        check_coverage(&curves[i], 100000000, set, &random);
        check_coverage(&curves[i], 500000000, set, &random);
        assert_between(check_coverage(&curves[i], 2500000000, set, &random), 0.9, 1.0);
    }
}

// The truth is the very end of the claimed range, so any verdict is one that the interval should
// not have allowed. An open claim is looked at in every round, which is the worst case.
static void a_claim_at_its_edge_stays_open(void **state) {
    const unsigned seeds = 60;
    ClaimFile *file = ARENA_NEW(*state, ClaimFile, 1);
    file->curve_count = file->claim_count = 1;
    file->curves[0] = (ClaimCurve){"uncoded", "cdma4d-uncoded", 6.0, 0.5};
    file->claims[0] = (Claim){.ber = 1e-3,
                              .quick_ber = NAN,
                              .ebn0_db = NAN,
                              .low = 0.0,
                              .high = NAN,
                              .terms = {{1.0, file->curves}, {-1.0, .is_bpsk = true}},
                              .term_count = 2};
    double open = 0.0;
    for (unsigned seed = 0; seed < seeds; seed++) {
        Error error;
        Arena *arena = arena_create(&error);
        const ReproductionSetup setup = {.file = file,
                                         .journal = journal_open(arena, NULL, (Shard){0}, &error),
                                         .sync = SYNC_IDEAL,
                                         .seed = seed,
                                         .seconds = 1e9};
        Reproduction *reproduction = reproduction_create(arena, &setup, &error);
        assert_ok(reproduction && reproduction_run(reproduction, &error), error);
        const Finding finding = reproduction_finding(reproduction, file->claims);
        assert_between(finding.measured.high - finding.measured.low, 0.0, 0.12);
        open += finding.verdict == VERDICT_OPEN;
        arena_destroy(arena);
    }
    print_message("open: %.2f\n", open / seeds);
    assert_between(open / seeds, 0.865, 1.0); // 95%, less three standard deviations
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(intervals_cover_the_true_crossing),
        ARENA_TEST(a_claim_at_its_edge_stays_open),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
