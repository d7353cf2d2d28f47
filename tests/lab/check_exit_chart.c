// An EXIT chart's threshold lies within 0.3 dB of the waterfall of a long interleaver.
#include <stdio.h>

#include "lab/exit_chart.h"
#include "support/curve.h"

typedef struct LongCode {
    const char *profile, *long_keys;
} LongCode;

static double ber_at(const LongCode *code, double ebn0_db) {
    char text[256];
    snprintf(text, sizeof text, "%s burst.slots=4 decoder.iterations=50 %s", code->profile,
             code->long_keys);
    const Tally tally = measure_point(text, ebn0_db, 60000);
    return tally_ber(&tally).value;
}

static void thresholds_predict_the_waterfall(void **state) {
    static const LongCode codes[] = {
        {"pcss-r2", "interleaver.size=60000"},
        {"sccpm-2rc", "code.frame_bits=16384"},
        {"dscdma-turbo2 decoder.extrinsic_scale=0.75",
         "code.length=16000 turbo.interleaver=s-random"},
    };
    for (const LongCode *code = codes; code < codes + COUNT_OF(codes); code++) {
        Error error;
        Experiment experiment;
        assert_ok(experiment_parse(*state, code->profile, &experiment, &error), error);
        ExitProbe *probe = exit_probe_create(*state, experiment.profile, 20000, 1, NULL, &error);
        assert_ok(probe, error);
        const double threshold = exit_threshold(probe);
        const double below = ber_at(code, threshold - 0.3);
        const double above = ber_at(code, threshold + 0.3);
        print_message("%s: threshold %.2f dB; BER %.2g below, %.2g above\n", code->profile,
                      threshold, below, above);
        assert_true(below > 1e-2 && above < 1e-3);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(thresholds_predict_the_waterfall),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
