// The laboratory's formulas and parsers.
#include "base/shipped.h"
#include "fec/information.h"
#include "fec/information_kernel.h"
#include "lab/crossing.h"
#include "lab/reproduction.h"
#include "lab/theory.h"
#include "lab/value_list.h"
#include "support/testing.h"

static void lists_hold_values_and_ranges(void **state) {
    static const char *const expected[] = {"mmse", "-0.3", "-0.2", "-0.1", "0", "0.1", "1000"};
    Error error;
    const ValueList *list =
        value_list_parse(*state, "mmse, -0.3:0.1:0.15,0,1k:1:1kHz", "Hz", &error);
    assert_ok(list, error);
    assert_int_equal(list->count, COUNT_OF(expected));
    for (size_t i = 0; i < list->count; i++) {
        assert_string_equal(list->texts[i], expected[i]);
    }
    static const char *const bad[][2] = {
        {"", "empty"},           {"1,,2", "empty"},          {"5:1:2", "reversed"},
        {"1:0:2", "above zero"}, {"1:2", "START:STEP:STOP"}, {"0:1e-300:1", "more than"},
        {"1:x:2", "x"}};
    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        assert_null(value_list_parse(*state, bad[i][0], NULL, &error));
        assert_contains(error.message, bad[i][1]);
    }
}

static void closed_forms_match_the_textbook(void **state) {
    (void)state;
    assert_near(theory_bpsk_level(1e-5), 9.588, 1e-3);
    assert_near(theory_shannon_level(0.0), -1.592, 1e-3);
    assert_near(theory_shannon_level(1.0), 0.0, 1e-9);
    const double mu = sqrt(5.0 / 6.0); // two branches of Eb/N0 = 5 each
    const double two_branches = pow(0.5 * (1.0 - mu), 2.0) * (2.0 + mu);
    assert_near(theory_rayleigh(10.0, 2), two_branches, 1e-8);
    const PathTable two = {.paths = {{.power = 0.5}, {.power = 0.5}}, .count = 2, .fading = true};
    const PathTable fixed = {.paths[0].power = 1.0, .count = 1};
    assert_near(theory_all_paths(10.0, &two), two_branches, 1e-8);
    assert_near(theory_all_paths(6.0, &fixed), theory_bpsk(6.0), 1e-8);
    // Paths of one delay fade all subcarriers alike, so spreading gives no diversity.
    assert_near(theory_spread_subcarriers(10.0, &two, 4), theory_rayleigh(10.0, 1), 1e-6);
}

// An independent floating-point simulation needs 10.97 dB for 1e-3.
static void the_single_user_bound_on_channel_b_is_known(void **state) {
    Error error;
    PathTable table;
    const ChannelSetup setup = {.model = channel_model_open(*state, "mc-b", &error),
                                .sample_rate = 1.0};
    assert_ok(path_table_read(&table, &setup, &error), error);
    assert_near(theory_spread_subcarriers(10.97, &table, 4), 1e-3, 1e-4);
}

static void drawn_information_is_measured_again_at_any_scale(void **state) {
    const size_t count = 40000;
    Error error;
    Gaussian *noise = gaussian_create(*state, 1, &error);
    const uint8_t *bits = random_bits(*state, &(Random){1}, count);
    float *soft = ARENA_NEW(*state, float, count);
    for (size_t step = 0; step <= 4; step++) {
        information_draw(bits, count, 0.25 * step, noise, soft);
        for (size_t n = 0; n < count; n++) {
            soft[n] *= 37.0f;
        }
        assert_near(information_measure(bits, soft, count), 0.25 * step, 0.012);
        assert_true(step % 4 == 0 ||
                    fabs(37.0 * information_true_scale(bits, soft, count) - 1.0) < 0.05);
    }
}

static void the_doubt_kernel_matches_its_formula(void **state) {
    const size_t count = 203;
    const uint8_t *bits = random_bits(*state, &(Random){2}, count);
    const float *soft = (const float *)random_samples(*state, &(Random){3}, count);
    Doubt expected = {0};
    for (size_t n = 0; n < count; n++) {
        const double x = bits[n] ? -soft[n] : soft[n];
        const double wrong = 1.0 / (1.0 + exp2(3.0 * x));
        expected.loss -= log2(1.0 - wrong);
        expected.fall += x * wrong;
        expected.curvature += M_LN2 * x * x * wrong * (1.0 - wrong);
    }
    FOR_EACH_SIMD_LEVEL {
        const Doubt doubt = SIMD_SELECT(information_doubt)(bits, soft, count, 3.0f);
        assert_near(doubt.loss, expected.loss, 5e-3);
        assert_near(doubt.fall, expected.fall, 1e-3);
        assert_near(doubt.curvature, expected.curvature, 1e-3);
    }
}

static Result sample_result(Arena *arena, ResultSet *set) {
    Error error;
    Experiment experiment;
    assert_ok(experiment_parse(arena, "mccdma channel=mc-a,hackrf cfo=0.1", &experiment, &error),
              error);
    json_t *config = config_create(&experiment, &(Variation){"key", "caf\xE9"}, 1);
    Result result = result_start(&experiment, result_set_intern(set, config, &error));
    json_decref(config);
    result.point = (Point){.stop = STOP_BITS,
                           .tally = {.trials = 10,
                                     .failed_trials = 2,
                                     .draws = 10,
                                     .frames = 100,
                                     .frame_errors = 3,
                                     .bits = 1234567890123,
                                     .bit_errors = 70,
                                     .bit_error_squares = 2900,
                                     .frame_error_squares = 5,
                                     .errors_by_iteration = {70}}};
    return result;
}

static bool read_text(ResultSet *set, char *text, size_t size, size_t *sound, Error *error) {
    FILE *stream = fmemopen(text, size, "r");
    const bool ok = result_set_read(set, stream, "f", sound, error);
    fclose(stream);
    return ok;
}

static void results_survive_a_round_trip_and_any_cut_or_damage(void **state) {
    Error error;
    ResultSet *set = result_set_create(*state, &error);
    const Result result = sample_result(*state, set);
    char line[8192] = "";
    FILE *stream = fmemopen(line, sizeof line, "w");
    assert_ok(result_write(&result, stream, "f", &error), error);
    fclose(stream);
    const size_t length = strlen(line);
    size_t sound = 0;
    for (size_t cut = 1; cut < length - 1; cut += 23) {
        assert_ok(read_text(set, line, cut, &sound, &error), error);
        assert_int_equal(sound + set->count, 0);
    }
    assert_ok(read_text(set, line, length, &sound, &error), error);
    assert_int_equal(sound, length);
    assert_ptr_equal(set->results->config, result.config);
    assert_memory_equal(&set->results->point.tally, &result.point.tally, sizeof(Tally));
    Random random = {1};
    for (size_t round = 0; round < 200; round++) {
        char *place = line + random_below(&random, 800);
        const char kept = *place;
        *place = (char)random_next(&random);
        set->count = 0;
        if (read_text(set, line, length, &sound, &error)) {
            assert_int_equal(set->results->point.tally.bit_errors, 70);
        } else {
            assert_contains(error.message, "f:1: ");
        }
        *place = kept;
    }
}

static void put_rate(ResultSet *set, Result result, double ebn0_db, uint64_t errors) {
    Error error;
    result.ebn0_db = ebn0_db;
    result.point.tally = (Tally){.trials = 1000000,
                                 .failed_trials = errors,
                                 .draws = 1000000,
                                 .frames = 1000000,
                                 .frame_errors = errors,
                                 .bits = 100000000,
                                 .bit_errors = errors,
                                 .bit_error_squares = errors};
    assert_ok(result_set_put(set, &result, &error), error);
}

static void a_crossing_lies_between_its_points_or_is_left_open(void **state) {
    Error error;
    ResultSet *set = result_set_create(*state, &error);
    const Result result = sample_result(*state, set);
    put_rate(set, result, 2.0, 10000);
    put_rate(set, result, 3.0, 100);
    const Estimate middle = crossing_fit(set, result.config, 1e-5).level;
    assert_near(middle.value, 2.5, 0.02);
    assert_true(middle.low < 2.4 && middle.high > 2.6); // the curve may bend between them
    put_rate(set, result, 2.5, 1000);
    const Estimate close = crossing_fit(set, result.config, 1e-5).level;
    const double counting_width = 2.0 * 1.96 / sqrt(1000.0) / log(100.0);
    assert_between(close.high - close.low, counting_width, 3.0 * counting_width);
    const Estimate beyond = crossing_fit(set, result.config, 1e-7).level;
    assert_true(isnan(beyond.value) && beyond.low == 3.0 && isinf(beyond.high));
}

static void verdicts_follow_from_the_interval(void **state) {
    (void)state;
    const Claim both = {.low = 1.0, .high = 2.0};
    const Claim at_least = {.low = 1.0, .high = NAN};
    assert_int_equal(claim_verdict(&both, (Estimate){1.5, 1.1, 1.9}), VERDICT_HOLDS);
    assert_int_equal(claim_verdict(&both, (Estimate){1.5, 0.9, 1.9}), VERDICT_OPEN);
    assert_int_equal(claim_verdict(&both, (Estimate){2.5, 2.1, 2.9}), VERDICT_FAILS);
    assert_int_equal(claim_verdict(&at_least, (Estimate){NAN, 3.0, INFINITY}), VERDICT_HOLDS);
    assert_int_equal(claim_verdict(&at_least, (Estimate){NAN, -INFINITY, 3.0}), VERDICT_OPEN);
    assert_int_equal(claim_verdict(&at_least, (Estimate){NAN, NAN, NAN}), VERDICT_OPEN);
}

static void every_shipped_claims_file_reads(void **state) {
    assert_non_null(shipped_at("claims", 0));
    for (size_t i = 0; shipped_at("claims", i); i++) {
        Error error;
        assert_ok(claims_open(*state, shipped_at("claims", i)->name, &error), error);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(lists_hold_values_and_ranges),
        ARENA_TEST(closed_forms_match_the_textbook),
        ARENA_TEST(the_single_user_bound_on_channel_b_is_known),
        ARENA_TEST(drawn_information_is_measured_again_at_any_scale),
        ARENA_TEST(the_doubt_kernel_matches_its_formula),
        ARENA_TEST(results_survive_a_round_trip_and_any_cut_or_damage),
        ARENA_TEST(a_crossing_lies_between_its_points_or_is_left_open),
        ARENA_TEST(verdicts_follow_from_the_interval),
        ARENA_TEST(every_shipped_claims_file_reads),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
