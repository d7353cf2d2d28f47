#include "dsp/gaussian.h"
#include "dsp/gaussian_kernel.h"
#include "support/testing.h"

enum {
    COUNT = 5000
};

static uint32_t rotate_left(uint32_t x, int bits) {
    return (x << bits) | (x >> (32 - bits));
}

static uint32_t plain_draw(GaussianState *state, size_t lane) {
    uint32_t(*s)[GAUSSIAN_LANES] = state->words;
    const uint32_t result = rotate_left(s[0][lane] + s[3][lane], 7) + s[0][lane];
    const uint32_t shifted = s[1][lane] << 9;
    s[2][lane] ^= s[0][lane];
    s[3][lane] ^= s[1][lane];
    s[1][lane] ^= s[2][lane];
    s[0][lane] ^= s[3][lane];
    s[2][lane] ^= shifted;
    s[3][lane] = rotate_left(s[3][lane], 11);
    return result;
}

// Lane 0 starts with two draws of zero: the smallest uniform number, and so the largest radius.
static void the_kernel_is_box_muller_out_to_the_far_tail(void **state) {
    float *out = ARENA_NEW(*state, float, GAUSSIAN_BATCH);
    FOR_EACH_SIMD_LEVEL {
        GaussianState fast = {.words[2][0] = 1};
        Random random = {1};
        for (size_t n = 4; n < 4 * GAUSSIAN_LANES; n++) {
            fast.words[n % 4][n / 4] = (uint32_t)random_next(&random);
        }
        GaussianState plain = fast;
        SIMD_SELECT(gaussian_fill)(&fast, out);
        assert_near(out[0], 7.81, 0.01);
        for (size_t group = 0; group < GAUSSIAN_BATCH; group += 2 * GAUSSIAN_LANES) {
            for (size_t lane = 0; lane < GAUSSIAN_LANES; lane++) {
                const double coarse = (double)(plain_draw(&plain, lane) >> 1);
                const uint32_t second = plain_draw(&plain, lane);
                const double uniform = (coarse + ((second & 0xFFF) + 0.5) / 4096) * 0x1p-31;
                const double radius = sqrt(-2.0 * log(uniform));
                const double angle = TWO_PI * (second >> 12) * 0x1p-20;
                assert_near(out[group + lane], radius * cos(angle), 1e-4);
                assert_near(out[group + lane + GAUSSIAN_LANES], radius * sin(angle), 1e-4);
            }
        }
    }
}

static void a_stream_does_not_depend_on_its_cuts(void **state) {
    Error error;
    Gaussian *noise = gaussian_create(*state, 7, &error);
    float *whole = ARENA_NEW(*state, float, COUNT);
    float *pieces = ARENA_NEW(*state, float, COUNT);
    gaussian_add(noise, whole, COUNT, 2.0f);
    gaussian_seed(noise, 7);
    for (size_t n = 0, step = 1; n < COUNT; n += step, step += 13) {
        gaussian_add(noise, pieces + n, MIN(step, COUNT - n), 2.0f);
    }
    assert_memory_equal(whole, pieces, COUNT * sizeof *whole);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(the_kernel_is_box_muller_out_to_the_far_tail),
        ARENA_TEST(a_stream_does_not_depend_on_its_cuts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
