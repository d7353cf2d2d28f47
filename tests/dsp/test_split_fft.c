#include "dsp/fft.h"
#include "dsp/split_fft.h"
#include "support/testing.h"

static void expect_scaled_copy(const cf32 *got, const cf32 *expected, size_t size, float scale) {
    double error = 0.0;
    double power = 0.0;
    for (size_t n = 0; n < size; n++) {
        error += power_of(got[n] - scale * expected[n]);
        power += power_of(scale * expected[n]);
    }
    assert_true(error < 1e-11 * power);
}

static void it_agrees_with_fftw(void **state) {
    Error error;
    for (size_t size = 512; size <= 65536; size *= 2) {
        cf32 *in = ARENA_NEW(*state, cf32, 5 * size);
        cf32 *expected = in + size, *work = in + 2 * size;
        cf32 *bins = in + 3 * size, *out = in + 4 * size;
        for (size_t n = 0; n < size; n++) {
            in[n] = (float)(n % 7) * phasor(0.1234567 * (double)(n * n % 10007));
        }
        fft_transform(fft_create(*state, size, FFT_FORWARD, &error), in, expected);
        FOR_EACH_SIMD_LEVEL {
            SplitFft *fft = split_fft_create(*state, size, &error);
            split_fft_forward(fft, in, work, bins);
            split_fft_sort(fft, bins, out);
            expect_scaled_copy(out, expected, size, 1.0f);
            split_fft_unsort(fft, expected, bins);
            split_fft_inverse(fft, bins, out);
            expect_scaled_copy(out, in, size, (float)size);
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {ARENA_TEST(it_agrees_with_fftw)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
