#include <complex.h>
#include <liquid/liquid.h>

#include "dsp/kaiser.h"
#include "support/testing.h"

static void it_gives_liquids_taps(void **state) {
    for (unsigned count = 96; count <= 97; count++) {
        for (unsigned stopband = 50; stopband <= 60; stopband += 10) {
            float *taps = ARENA_NEW(*state, float, 2 * count);
            kaiser_lowpass(count, 0.125, stopband, taps);
            liquid_firdes_kaiser(count, 0.125f, (float)stopband, 0.0f, taps + count);
            for (size_t n = 0; n < count; n++) {
                assert_true(fabsf(taps[n] - taps[count + n]) < 2e-5f);
            }
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {ARENA_TEST(it_gives_liquids_taps)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
