// The 8-bit turbo decoder beside IT++'s floating-point one, on the same noisy frames.
#include "dsp/gaussian.h"
#include "fec/bit_order.h"
#include "fec/conv/viterbi.h"
#include "fec/interleaver.h"
#include "fec/itpp_turbo.h"
#include "fec/puncture.h"
#include "fec/turbo/turbo.h"
#include "support/testing.h"

enum {
    STEPS = 400,
    DATA_BITS = STEPS - TURBO_TAIL,
    PLACES = STEPS * TURBO_OUTPUTS,
    ITERATIONS = 6,
    FRAMES = 150,
};

static void decode_with_itpp(const TurboSetup *setup, const float *heard, unsigned iterations,
                             uint8_t *bits) {
    float word[PLACES] = {0};
    for (size_t i = 0; i < setup->sent_bits; i++) {
        word[setup->order[i]] = heard[i];
    }
    itpp_turbo_decode(word, setup->interleaver, STEPS, iterations, bits);
}

// The level is one at which about a quarter of the frames fail. About as many must fail in both.
// From the same whole values, small enough not to saturate, an iteration must decide the same.
static void compare_with_itpp(Arena *arena, const char *pattern, double ebn0_db) {
    Error error;
    uint32_t interleaver[STEPS];
    uint32_t order[PLACES];
    interleaver_block(interleaver, 20, 20);
    const size_t sent_bits = puncture_order(pattern, STEPS, order);
    const TurboSetup setup = {STEPS, interleaver, order, sent_bits, 1, 1.0};
    Turbo *turbo = turbo_create(arena, &setup, &error);
    Gaussian *noise = gaussian_create(arena, 1, &error);
    const double variance = (double)sent_bits / (2.0 * DATA_BITS * from_db(ebn0_db));
    size_t our_losses = 0;
    size_t their_losses = 0;
    size_t disagreements = 0;
    for (size_t frame = 0; frame < FRAMES; frame++) {
        const uint8_t *bits = random_bits(arena, &(Random){frame}, DATA_BITS);
        uint8_t sent[PLACES];
        float heard[PLACES];
        turbo_encode(turbo, bits, sent);
        for (size_t i = 0; i < sent_bits; i++) {
            heard[i] = sent[i] ? -1.0f : 1.0f;
        }
        gaussian_add(noise, heard, sent_bits, (float)sqrt(variance));

        int16_t soft[PLACES];
        uint8_t ours[DATA_BITS];
        viterbi_quantize(heard, sent_bits, soft);
        for (unsigned iteration = 0; iteration < ITERATIONS; iteration++) {
            turbo_iterate(turbo, &(TurboPass){iteration, 1, .soft = soft, .bits = ours});
        }
        our_losses += memcmp(ours, bits, DATA_BITS) != 0;

        uint8_t theirs[STEPS];
        decode_with_itpp(&setup, heard, ITERATIONS, theirs);
        their_losses += memcmp(theirs, bits, DATA_BITS) != 0;
        for (size_t i = 0; i < sent_bits; i++) {
            heard[i] = soft[i] /= 8;
        }
        turbo_iterate(turbo, &(TurboPass){0, 1, .soft = soft, .bits = ours});
        decode_with_itpp(&setup, heard, 1, theirs);
        disagreements += memcmp(theirs, ours, DATA_BITS) != 0;
    }
    assert_between(their_losses, 0.1 * FRAMES, 0.5 * FRAMES);
    assert_near(our_losses, their_losses, 0.05 * FRAMES);
    assert_int_equal(disagreements, 0);
}

static void itpp_makes_the_same_decisions(void **state) {
    compare_with_itpp(*state, TURBO_RATE_1_2, 1.5);
    compare_with_itpp(*state, TURBO_RATE_1_4, 0.7);
}

int main(void) {
    const struct CMUnitTest tests[] = {ARENA_TEST(itpp_makes_the_same_decisions)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
