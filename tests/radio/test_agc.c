// The AGC, against a converter that is a formula.
#include "radio/agc.h"
#include "support/testing.h"

#define STEP 0.01          // seconds
#define NOISE_DBFS (-85.0) // at a gain of 0 dB
#define ROUNDING_DBFS (-50.0)

static const AgcSetup setup = {.least = 0.0, .most = 102.0, .resting = 48.0, .floor_dbfs = -35.0};

typedef struct Spell {
    unsigned changes, clipped;
    double level_dbfs; // at its end
} Spell;

// The signal is Gaussian, and its level is that at a gain of 0 dB.
static Spell hear(Agc *agc, double signal_dbfs, bool in_burst, double seconds) {
    Spell spell = {0};
    for (long n = lround(seconds / STEP); n > 0; n--) {
        const double power = from_db(agc->gain) * (from_db(signal_dbfs) + from_db(NOISE_DBFS));
        const double clipped = 1.0 - pow(erf(1.0 / sqrt(power)), 2.0);
        spell.level_dbfs = to_db(fmin(power, 2.0) + from_db(ROUNDING_DBFS));
        spell.clipped += clipped > 1e-3;
        spell.changes += agc_update(agc, (AgcReading){STEP, spell.level_dbfs, clipped, in_burst});
    }
    return spell;
}

static void it_follows_any_jump_and_then_stands_still(void **state) {
    (void)state;
    Random random = {1};
    for (int trial = 0; trial < 200; trial++) {
        Agc agc = agc_start(setup);
        for (int jump = 0; jump < 6; jump++) {
            const double signal = -80.0 + 62.0 * random_uniform(&random);
            assert_true(hear(&agc, signal, true, 1.6).clipped <= 3);
            const Spell settled = hear(&agc, signal, true, 2.0);
            assert_int_equal(settled.changes + settled.clipped, 0);
            assert_true(settled.level_dbfs > -30.5 || agc.gain > setup.resting - 12.0);
        }
    }
}

// The first reading may hold any part of the burst's start, and so tell little of its level.
static void a_burst_that_clips_ends_near_the_target(void **state) {
    (void)state;
    Random random = {2};
    for (int trial = 0; trial < 500; trial++) {
        Agc agc = agc_start(setup);
        const double signal = -54.0 + 40.0 * random_uniform(&random);
        hear(&agc, signal - 20.0 * random_uniform(&random), true, STEP);
        const Spell spell = hear(&agc, signal, true, 5 * STEP);
        assert_between(spell.level_dbfs, -22.5, -11.0);
        assert_int_equal(hear(&agc, signal, true, 5.0).changes, 0);
    }
}

static void a_loud_blip_is_one_step(void **state) {
    (void)state;
    Agc agc = agc_start(setup);
    assert_int_equal(hear(&agc, -30.0, true, STEP).changes, 1);
    assert_int_equal(hear(&agc, -INFINITY, false, 0.4).changes, 0);
}

static void a_quiet_band_is_lifted_clear_of_the_rounding(void **state) {
    (void)state;
    Agc agc = agc_start((AgcSetup){.most = 102.0, .resting = 10.0, .floor_dbfs = -35.0});
    assert_between(hear(&agc, -INFINITY, false, 1.0).level_dbfs, -39.0, -33.0);
}

static void what_can_wait_is_done_between_bursts(void **state) {
    (void)state;
    Agc agc = agc_start(setup);
    assert_int_equal(hear(&agc, -57.5, true, 3.0).changes, 0); // hot, but hardly clipping
    assert_int_equal(hear(&agc, -INFINITY, false, 0.05).changes, 1);
    assert_near(hear(&agc, -57.5, true, 1.0).level_dbfs, -18.0, 1.0);
    assert_int_equal(hear(&agc, -65.0, true, 3.0).changes, 0);
    assert_int_equal(hear(&agc, -INFINITY, false, 0.05).changes, 1);
}

static void loud_bursts_with_long_pauses_soon_stop_clipping(void **state) {
    (void)state;
    Agc agc = agc_start(setup);
    for (int burst = 0; burst < 12; burst++) {
        const Spell spell = hear(&agc, -30.0, true, 0.2);
        assert_true(burst < 4 || spell.changes + spell.clipped == 0);
        hear(&agc, -INFINITY, false, 3.0);
    }
    assert_true(hear(&agc, -INFINITY, false, 5.0).changes > 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(it_follows_any_jump_and_then_stands_still),
        ARENA_TEST(a_burst_that_clips_ends_near_the_target),
        ARENA_TEST(a_loud_blip_is_one_step),
        ARENA_TEST(a_quiet_band_is_lifted_clear_of_the_rounding),
        ARENA_TEST(what_can_wait_is_done_between_bursts),
        ARENA_TEST(loud_bursts_with_long_pauses_soon_stop_clipping),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
