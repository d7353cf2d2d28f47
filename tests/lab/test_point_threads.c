// A point's counts do not depend on threads, shards or interruptions.
#include "lab/point.h"
#include "support/testing.h"

#define SMALL "mccdma burst.slots=1 users.active=2"

static Point run(Arena *arena, const char *text, const PointPlan *plan, Point point) {
    Error error;
    Experiment experiment;
    assert_ok(experiment_parse(arena, text, &experiment, &error), error);
    experiment.ebn0_db = 4.5;
    assert_ok(point_run(&experiment, plan, &point, &error), error);
    return point;
}

static void threads_change_no_count(void **state) {
    static const char *const texts[] = {SMALL " channel=mc-b", SMALL " sync=real channel=hackrf"};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        PointPlan plan = {.limits.min_errors = i ? 3 : 12};
        const Point alone = run(*state, texts[i], &plan, (Point){0});
        plan.threads = 3;
        const Point together = run(*state, texts[i], &plan, (Point){0});
        assert_int_equal(alone.stop, STOP_ERRORS);
        assert_memory_equal(&alone.tally, &together.tally, sizeof(Tally));
    }
}

static void shards_add_up_to_one_run(void **state) {
    PointPlan plan = {.limits.max_bits = 30000, .threads = 2};
    const Point whole = run(*state, SMALL, &plan, (Point){0});
    Tally sum = {0};
    for (unsigned index = 0; index < 5; index++) {
        plan.shard = (Shard){index, 5};
        const Point part = run(*state, SMALL, &plan, (Point){0});
        assert_int_equal(part.stop, STOP_BITS);
        tally_add(&sum, &part.tally);
    }
    assert_true(whole.tally.bit_errors > 0 && whole.tally.trials < 5);
    assert_memory_equal(&whole.tally, &sum, sizeof sum);
}

static bool cancel_at_once(void *context, const Point *point, Error *error) {
    (void)point;
    (void)error;
    atomic_store((atomic_bool *)context, true);
    return true;
}

static void a_cancelled_point_carries_on(void **state) {
    atomic_bool cancel = false;
    const PointPlan plan = {.limits.max_bits = 40000};
    const PointPlan cancelling = {
        .limits = plan.limits, .cancel = &cancel, .progress = cancel_at_once, .context = &cancel};
    const Point start = run(*state, SMALL, &cancelling, (Point){0});
    assert_true(start.stop == STOP_NONE && start.tally.trials == 1);
    const Point resumed = run(*state, SMALL, &plan, start);
    const Point whole = run(*state, SMALL, &plan, (Point){0});
    assert_memory_equal(&whole.tally, &resumed.tally, sizeof(Tally));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(threads_change_no_count),
        ARENA_TEST(shards_add_up_to_one_run),
        ARENA_TEST(a_cancelled_point_carries_on),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
