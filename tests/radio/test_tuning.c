// The plans for radios that have no stand-in. No driver is opened: the ranges are given.
#include "radio/soapy/tuning.h"
#include "support/testing.h"

static SoapyTuning plan(SoapyTraits traits, double sample_rate, double frequency) {
    Error error;
    const SoapyAbilities abilities = {
        .frequency = {1e6, 6e9}, .sample_rate = {1e6, 20e6}, .bandwidth = {0.0, INFINITY}};
    SoapyDevice device = {.traits = traits};
    device.traits.sample_rate = abilities.sample_rate;
    const SoapySetup setup = {.sample_rate = sample_rate, .frequency = frequency};
    SoapyTuning tuning;
    assert_ok(soapy_tuning_plan(&setup, &device, SOAPY_SDR_RX, &abilities, &tuning, &error), error);
    return tuning;
}

static const double rates[] = {250e3, 500e3, 1e6, 2e6, 2.4e6, 4e6, 5e6, 8e6, 10e6};

static void a_hackrf_pro_keeps_the_signal_inside_its_filter(void **state) {
    (void)state;
    for (size_t i = 0; i < COUNT_OF(rates); i++) {
        const SoapyTuning tuning = plan(soapy_traits("hackrf", "HackRF Pro", ""), rates[i], 915e6);
        assert_true(fabs(tuning.offset) + 0.4 * rates[i] <= 0.375 * tuning.rate + 1.0);
    }
}

static void a_pluto_runs_slowly(void **state) {
    (void)state;
    for (size_t i = 0; rates[i] < 3e6; i++) {
        assert_between(plan(soapy_traits("plutosdr", "", ""), rates[i], 915e6).rate, 2e6, 3e6);
    }
}

static void both_lime_drivers_run_fast_enough_for_short_waves(void **state) {
    (void)state;
    const char *const drivers[] = {"lime", "limesuiteng"};
    for (size_t i = 0; i < COUNT_OF(drivers); i++) {
        const SoapyTraits traits = soapy_traits(drivers[i], "LimeSDR Mini", "");
        assert_string_equal(traits.tx_bands.low, "BAND2");
        const SoapyTuning tuning = plan(traits, 50e3, 10.1e6);
        assert_true(tuning.rate > (30e6 - tuning.frequency) / 15.0);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(a_hackrf_pro_keeps_the_signal_inside_its_filter),
        ARENA_TEST(a_pluto_runs_slowly),
        ARENA_TEST(both_lime_drivers_run_fast_enough_for_short_waves),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
