#include "support/testing.h"

#include <errno.h>

#include "base/clock.h"
#include "base/thread.h"
#include "base/triple_buffer.h"
#include "station/session.h"

// The linker sends the library's calls here: see extra.cmake.
static int threads_before_failure = -1;

int __real_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *),
                          void *argument);
int __wrap_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *),
                          void *argument) {
    return threads_before_failure-- == 0 ? EAGAIN
                                         : __real_pthread_create(thread, attributes, run, argument);
}

enum {
    SNAPSHOTS = 20000
};

typedef struct Snapshot {
    uint64_t copies[32];
} Snapshot;

static void *publish_snapshots(void *mailbox) {
    for (uint64_t number = 1; number <= SNAPSHOTS; number++) {
        Snapshot *snapshot = triple_buffer_draft(mailbox);
        for (size_t i = 0; i < COUNT_OF(snapshot->copies); i++) {
            snapshot->copies[i] = number;
        }
        triple_buffer_publish(mailbox);
    }
    return NULL;
}

static void test_snapshots_are_whole_and_never_go_back(void **state) {
    Error error;
    TripleBuffer *mailbox = triple_buffer_create(*state, sizeof(Snapshot), &error);
    Thread thread = {0};
    assert_ok(thread_start(&thread, "test", publish_snapshots, mailbox, &error), error);
    for (uint64_t last = 0; last < SNAPSHOTS;) {
        const Snapshot *snapshot = triple_buffer_latest(mailbox);
        assert_true(snapshot->copies[0] >= last);
        last = snapshot->copies[0];
        assert_int_equal(snapshot->copies[COUNT_OF(snapshot->copies) - 1], last);
    }
    thread_join(&thread);
}

static StationConfig loopback(double ebn0_db, uint64_t frames) {
    static const char *const short_bursts[] = {"burst.slots=1"};
    return (StationConfig){
        .sends = true,
        .receives = true,
        .profile = "mccdma",
        .overrides = short_bursts,
        .override_count = 1,
        .user = ALL_USERS,
        .sample_rate = NAN,
        .emulator = {.channel = "awgn,hackrf",
                     .ebn0_db = ebn0_db,
                     .snr_db = NAN,
                     .carrier_offset = NAN,
                     .clock_ppm = NAN,
                     .fast = true},
        .seconds = NAN,
        .frames = frames,
    };
}

static Session *start(Arena *arena, const StationConfig *config) {
    Error error;
    Session *session = session_start(arena, config, &error);
    assert_ok(session, error);
    return session;
}

#define WAIT_UNTIL(session, report, condition)                                                     \
    for ((report) = session_report(session); !(condition); (report) = session_report(session)) {   \
        session_scope(session);                                                                    \
        sleep_seconds(0.001);                                                                      \
    }

static FrameCounts run_to_end(Arena *arena, const StationConfig *config) {
    Session *session = start(arena, config);
    const Report *report = NULL;
    WAIT_UNTIL(session, report, report->link.done);
    Error error;
    assert_ok(session_stop(session, &error), error);
    const FrameCounts *counts = report_counts(session_report(session));
    assert_int_equal(report->frames_sent, config->frames);
    assert_int_equal(counts->frames_ok + counts->frames_bad + counts->frames_missed,
                     config->frames);
    return *counts;
}

static void test_workers_change_no_count(void **state) {
    StationConfig config = loopback(5.0, 53);
    const FrameCounts alone = run_to_end(*state, &config);
    config.threads = 3;
    const FrameCounts shared = run_to_end(*state, &config);
    assert_true(alone.frames_ok > 0 && alone.frames_bad > 0);
    assert_memory_equal(&alone, &shared, sizeof alone);
}

static void test_frames_that_are_never_heard_count_as_missed(void **state) {
    const StationConfig config = loopback(-40.0, 13);
    assert_int_equal(run_to_end(*state, &config).frames_missed, 13);
}

static void test_conditions_change_while_it_runs(void **state) {
    StationConfig config = loopback(3.0, 0);
    Session *session = start(*state, &config);
    const Report *report = NULL;
    WAIT_UNTIL(session, report, report_counts(report)->frames_bad > 0);
    session_set_ebn0(session, 30.0);
    WAIT_UNTIL(session, report,
               report->link.rx.counted_from > 0 && report_counts(report)->frames_ok > 24);
    assert_near(report->fer, 0.0, 0.0);
    assert_true(session_scope(session)->view.point_count > 0);

    Error error;
    config.emulator.channel = "no-such-channel";
    assert_ok(session_reconfigure(session, &config, &error), error);
    assert_string_equal(session_report(session)->channel, "awgn,hackrf");
    assert_near(session_report(session)->ebn0_db, 30.0, 0.0);
}

static void test_any_thread_may_fail_to_start(void **state) {
    StationConfig config = loopback(10.0, 1);
    config.threads = 2;
    for (int started = 0; started < 5; started++) {
        Error error = {0};
        threads_before_failure = started;
        assert_null(session_start(*state, &config, &error));
        assert_int_equal(error.kind, ERROR_RUNTIME);
        assert_contains(error.message, "thread");
    }
    threads_before_failure = 5;
    assert_int_equal(run_to_end(*state, &config).frames_ok, 1);
    threads_before_failure = -1;
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(test_snapshots_are_whole_and_never_go_back),
        ARENA_TEST(test_workers_change_no_count),
        ARENA_TEST(test_frames_that_are_never_heard_count_as_missed),
        ARENA_TEST(test_conditions_change_while_it_runs),
        ARENA_TEST(test_any_thread_may_fail_to_start),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
