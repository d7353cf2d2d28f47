// Drivers that lose samples, or lie about the time, against a clock that is a variable.
#include "radio/loss_watch.h"
#include "support/testing.h"

#define RATE 2e6
#define BUFFER 0.016 // seconds

typedef struct Driver {
    LossWatch watch;
    double now, taken; // the reader's time, and the radio's at the start of the next buffer
    double crystal;
    double stamp_scale; // NAN for no timestamps
    unsigned losses;
    double lost;
} Driver;

static Driver start(double crystal, double stamp_scale) {
    return (Driver){
        .watch = loss_watch_start(RATE, 0.0), .crystal = crystal, .stamp_scale = stamp_scale};
}

static void read_for(Driver *self, double seconds) {
    const double end = self->now + seconds;
    while (self->now < end) {
        const double waited = fmax(1e-3, (self->taken + BUFFER) / self->crystal - self->now);
        self->now += waited;
        const Loss loss = loss_watch_take(
            &self->watch, (Arrival){self->now, waited, BUFFER, self->stamp_scale * self->taken});
        self->losses += loss.here || loss.silent;
        self->lost += loss.seconds;
        self->taken += BUFFER;
    }
}

static void stalls_and_crystals_are_no_loss(void **state) {
    (void)state;
    Random random = {1};
    for (int sign = -1; sign <= 1; sign += 2) {
        Driver driver = start(1.0 + sign * 200e-6, NAN);
        while (driver.now < 2000.0) {
            read_for(&driver, 3.0 * random_uniform(&random));
            driver.now += 0.6 * random_uniform(&random);
        }
        assert_int_equal(driver.losses, 0);
    }
}

static void a_loss_is_counted_once_with_or_without_timestamps(void **state) {
    (void)state;
    const double scales[] = {NAN, 1.0};
    for (size_t i = 0; i < COUNT_OF(scales); i++) {
        Driver driver = start(1.0, scales[i]);
        read_for(&driver, 1.0);
        driver.now += 2.0;
        driver.taken += 1.9;
        read_for(&driver, 5.0);
        assert_int_equal(driver.losses, 1);
        assert_near(driver.lost, 1.9, 0.01);
    }
}

static void a_reported_loss_is_only_measured(void **state) {
    (void)state;
    Driver driver = start(1.0, NAN);
    read_for(&driver, 1.0);
    driver.taken += 0.3;
    loss_watch_expect_loss(&driver.watch);
    read_for(&driver, 3.0);
    assert_int_equal(driver.losses, 0);
    assert_near(driver.lost, 0.3, 0.01);
}

static void false_timestamps_are_found_out(void **state) {
    (void)state;
    const double scales[] = {2.0, 0.5, 0.0};
    for (size_t i = 0; i < COUNT_OF(scales); i++) {
        Driver driver = start(1.0, scales[i]);
        read_for(&driver, 0.2);
        assert_true(driver.watch.stamps_false);
        const unsigned early = driver.losses;
        read_for(&driver, 5.0);
        assert_int_equal(driver.losses, early);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(stalls_and_crystals_are_no_loss),
        ARENA_TEST(a_loss_is_counted_once_with_or_without_timestamps),
        ARENA_TEST(a_reported_loss_is_only_measured),
        ARENA_TEST(false_timestamps_are_found_out),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
