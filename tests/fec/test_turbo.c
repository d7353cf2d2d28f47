// The turbo encoder against its polynomials, and the decoder against a plain Max-Log-MAP.
#include "fec/interleaver.h"
#include "fec/puncture.h"
#include "fec/turbo/turbo.h"
#include "support/testing.h"

enum {
    STEPS = 61,
    DATA_BITS = STEPS - TURBO_TAIL,
    PLACES = STEPS * TURBO_OUTPUTS,
    FRAMES = 35,
    ITERATIONS = 3,
    STATES = 16,
    IMPOSSIBLE = -100000000,
};

static TurboSetup make_setup(Arena *arena, const char *pattern, double scale) {
    uint32_t *interleaver = ARENA_NEW(arena, uint32_t, STEPS);
    uint32_t *order = ARENA_NEW(arena, uint32_t, PLACES);
    interleaver_random(interleaver, STEPS, 1);
    return (TurboSetup){STEPS,  interleaver, order, puncture_order(pattern, STEPS, order),
                        FRAMES, scale};
}

typedef struct Branch {
    unsigned next, bits[3];
} Branch;

// Here the newest bit of the register is the highest, as in the octal polynomials.
static Branch branch_of(unsigned state, unsigned input) {
    const unsigned shift_register = (input ^ __builtin_parity(state & 023)) << 4 | state;
    return (Branch){
        shift_register >> 1,
        {input, __builtin_parity(shift_register & 035), __builtin_parity(shift_register & 025)}};
}

static size_t place_of(const TurboSetup *setup, unsigned decoder, size_t step, unsigned bit) {
    const size_t input = decoder ? setup->interleaver[step] : step;
    return bit ? step * TURBO_OUTPUTS + 2 * decoder + bit : input * TURBO_OUTPUTS;
}

static void the_encoder_follows_its_polynomials(void **state) {
    Error error;
    const TurboSetup setup = make_setup(*state, TURBO_RATE_1_5, 1.0);
    const uint8_t *bits = random_bits(*state, &(Random){2}, DATA_BITS);
    uint8_t word[PLACES];
    turbo_encode(turbo_create(*state, &setup, &error), bits, word);
    for (unsigned decoder = 0; decoder < 2; decoder++) {
        unsigned at = 0;
        for (size_t t = 0; t < STEPS; t++) {
            const Branch branch = branch_of(at, word[place_of(&setup, decoder, t, 0)]);
            assert_int_equal(word[place_of(&setup, decoder, t, 1)], branch.bits[1]);
            assert_int_equal(word[place_of(&setup, decoder, t, 2)], branch.bits[2]);
            assert_true(t >= DATA_BITS || word[t * TURBO_OUTPUTS] == bits[t]);
            at = branch.next;
        }
        assert_true(decoder == 1 || at == 0);
    }
}

// All by place in the code word.
typedef struct PlainFrame {
    int soft[PLACES], prior[PLACES], posterior[PLACES], extrinsic[PLACES];
} PlainFrame;

static int branch_metric(const TurboSetup *setup, const PlainFrame *frame, unsigned decoder,
                         size_t step, Branch branch) {
    int metric = 0;
    for (unsigned bit = 0; bit < 3; bit++) {
        const size_t place = place_of(setup, decoder, step, bit);
        metric -= branch.bits[bit] ? frame->soft[place] + frame->prior[place] : 0;
    }
    return metric;
}

static void plain_decode(const TurboSetup *setup, PlainFrame *frame, unsigned decoder) {
    int forward[STEPS + 1][STATES];
    int backward[STEPS + 1][STATES];
    for (size_t i = 0; i < (size_t)(STEPS + 1) * STATES; i++) {
        const size_t t = i / STATES;
        const size_t s = i % STATES;
        forward[t][s] = i == 0 ? 0 : IMPOSSIBLE;
        backward[t][s] = t == STEPS && (s == 0 || decoder == 1) ? 0 : IMPOSSIBLE;
    }
    for (size_t t = 0; t < STEPS; t++) {
        for (unsigned b = 0; b < 2 * STATES; b++) {
            const Branch branch = branch_of(b / 2, b % 2);
            const int metric = forward[t][b / 2] + branch_metric(setup, frame, decoder, t, branch);
            forward[t + 1][branch.next] = MAX(forward[t + 1][branch.next], metric);
        }
    }
    for (size_t t = STEPS; t-- > 0;) {
        int best[3][2] = {
            {IMPOSSIBLE, IMPOSSIBLE}, {IMPOSSIBLE, IMPOSSIBLE}, {IMPOSSIBLE, IMPOSSIBLE}};
        for (unsigned b = 0; b < 2 * STATES; b++) {
            const Branch branch = branch_of(b / 2, b % 2);
            const int onward =
                backward[t + 1][branch.next] + branch_metric(setup, frame, decoder, t, branch);
            backward[t][b / 2] = MAX(backward[t][b / 2], onward);
            for (unsigned bit = 0; bit < 3; bit++) {
                int *side = &best[bit][branch.bits[bit]];
                *side = MAX(*side, forward[t][b / 2] + onward);
            }
        }
        for (unsigned bit = 0; bit < 3; bit++) {
            const size_t place = place_of(setup, decoder, t, bit);
            frame->posterior[place] = best[bit][0] - best[bit][1];
            const int news = frame->posterior[place] - frame->soft[place] - frame->prior[place];
            const int scaled = (int)CLAMP(floor(news * setup->extrinsic_scale + 0.5), -511, 511);
            frame->extrinsic[place] = frame->prior[place] + scaled;
            frame->prior[place] = bit == 0 ? scaled : 0;
        }
    }
}

// Frames of pure noise, of saturated noise and of a saturated code word, in turn.
static int16_t *make_soft(Arena *arena, const TurboSetup *setup) {
    Error error;
    Random random = {3};
    Turbo *turbo = turbo_create(arena, setup, &error);
    int16_t *soft = ARENA_NEW(arena, int16_t, FRAMES * setup->sent_bits);
    for (size_t f = 0; f < FRAMES; f++) {
        uint8_t word[PLACES];
        turbo_encode(turbo, random_bits(arena, &random, DATA_BITS), word);
        for (size_t i = 0; i < setup->sent_bits; i++) {
            const int noise = (int)random_below(&random, 129) - 64;
            const int values[] = {noise, 500 * noise, word[i] ? INT16_MIN : INT16_MAX};
            soft[f * setup->sent_bits + i] = (int16_t)values[f % 3];
        }
    }
    return soft;
}

static void compare_with_plain(Arena *arena, const TurboSetup *setup) {
    const int16_t *soft = make_soft(arena, setup);
    PlainFrame *plain = ARENA_NEW(arena, PlainFrame, FRAMES);
    for (size_t f = 0; f < FRAMES; f++) {
        for (size_t i = 0; i < setup->sent_bits; i++) {
            plain[f].soft[setup->order[i]] =
                CLAMP(soft[f * setup->sent_bits + i], -TURBO_LLR_LIMIT, TURBO_LLR_LIMIT);
        }
        for (unsigned half = 0; half < 2 * ITERATIONS; half++) {
            plain_decode(setup, &plain[f], half % 2);
        }
    }
    const bool skip[FRAMES] = {[4] = true};
    FOR_EACH_SIMD_LEVEL {
        Error error;
        Turbo *turbo = turbo_create(arena, setup, &error);
        uint8_t *bits = ARENA_NEW(arena, uint8_t, (size_t)FRAMES * DATA_BITS);
        int16_t *extrinsic = ARENA_NEW(arena, int16_t, FRAMES * setup->sent_bits);
        for (unsigned n = 0; n < 2 * ITERATIONS; n++) { // the second batch must forget the first
            const unsigned iteration = n % ITERATIONS;
            turbo_iterate(turbo, &(TurboPass){iteration, FRAMES, skip, iteration ? NULL : soft,
                                              bits, n % 2 ? extrinsic : NULL});
        }
        for (size_t f = 0; f < FRAMES; f++) {
            for (size_t t = 0; t < DATA_BITS; t++) {
                assert_int_equal(bits[f * DATA_BITS + t],
                                 !skip[f] && plain[f].posterior[t * TURBO_OUTPUTS] < 0);
            }
            for (size_t i = 0; i < setup->sent_bits; i++) {
                assert_int_equal(extrinsic[f * setup->sent_bits + i],
                                 skip[f] ? 0 : plain[f].extrinsic[setup->order[i]]);
            }
        }
    }
}

static void the_decoder_equals_the_plain_one_at_every_level(void **state) {
    const char *const patterns[] = {TURBO_RATE_2_3, TURBO_RATE_1_2, TURBO_RATE_1_5};
    const double scales[] = {0.6875, 0.75, 1.0};
    for (size_t i = 0; i < COUNT_OF(patterns); i++) {
        const TurboSetup setup = make_setup(*state, patterns[i], scales[i]);
        compare_with_plain(*state, &setup);
    }
}

static void a_length_past_the_limit_is_refused(void **state) {
    Error error;
    assert_null(turbo_create(*state, &(TurboSetup){.steps = TURBO_MAX_STEPS + 1}, &error));
    assert_contains(error.message, "65536");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(the_encoder_follows_its_polynomials),
        ARENA_TEST(the_decoder_equals_the_plain_one_at_every_level),
        ARENA_TEST(a_length_past_the_limit_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
