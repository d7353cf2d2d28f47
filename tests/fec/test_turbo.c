// The turbo encoder against its polynomials, and the decoder against a plain Max-Log-MAP.
#include <stdlib.h>

#include "fec/interleaver.h"
#include "fec/puncture.h"
#include "fec/turbo/turbo_kernel.h"
#include "support/testing.h"

enum {
    STEPS = 2 * TURBO_WINDOW + 21, // the second window is trained from the frame's end
    DATA_BITS = STEPS - TURBO_TAIL,
    PLACES = STEPS * TURBO_OUTPUTS,
    FRAMES = 35,
    ITERATIONS = 2,
    STATES = 16,
    SATURATED = 255,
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

// All by place in the code word, and in the decoder's bytes.
typedef struct PlainFrame {
    int gain;
    int soft[PLACES], prior[PLACES], posterior[PLACES], extrinsic[PLACES];
} PlainFrame;

static int nearest(double x) {
    return (int)floor(x + 0.5);
}

static int as_byte(int x) {
    return CLAMP(x, INT8_MIN, INT8_MAX);
}

static void plain_load(const TurboSetup *setup, const int16_t *soft, PlainFrame *frame) {
    size_t strong = 0;
    for (size_t g = 0; g < COUNT_OF(turbo_gains) && strong < STEPS + STEPS / 6; g++) {
        frame->gain = turbo_gains[g];
        strong = 0;
        for (size_t i = 0; i < setup->sent_bits; i++) {
            strong += abs(soft[i]) >= TURBO_RESOLUTION * TURBO_GAIN_UNIT / frame->gain;
        }
    }
    const int limit = MIN(TURBO_LLR_LIMIT, TURBO_CHANNEL_LIMIT * TURBO_GAIN_UNIT / frame->gain);
    for (size_t i = 0; i < setup->sent_bits; i++) {
        frame->soft[setup->order[i]] =
            nearest(CLAMP(soft[i], -limit, limit) * (double)frame->gain / TURBO_GAIN_UNIT);
    }
}

typedef struct PlainStep {
    size_t places[3];
    int llrs[3];
} PlainStep;

static PlainStep step_of(const TurboSetup *setup, const PlainFrame *frame, unsigned decoder,
                         size_t t) {
    PlainStep step;
    for (unsigned bit = 0; bit < 3; bit++) {
        const size_t place = step.places[bit] = place_of(setup, decoder, t, bit);
        step.llrs[bit] = as_byte(frame->soft[place] + frame->prior[place]);
    }
    return step;
}

static int bit_cost(const PlainStep *step, Branch branch, unsigned bit) {
    return MAX(branch.bits[bit] ? step->llrs[bit] : -step->llrs[bit], 0);
}

static int branch_cost(const PlainStep *step, Branch branch) {
    return bit_cost(step, branch, 0) + bit_cost(step, branch, 1) + bit_cost(step, branch, 2);
}

typedef struct Costs {
    int of[STATES];
} Costs;

static Costs costs_of(int of_state_0, int of_others) {
    Costs costs;
    for (size_t s = 0; s < STATES; s++) {
        costs.of[s] = s ? of_others : of_state_0;
    }
    return costs;
}

// One step of either recursion, which arrives before step `t`.
static Costs recurse(const PlainStep *step, const Costs *from, bool forward, size_t t) {
    Costs to = costs_of(SATURATED, SATURATED);
    int least = SATURATED;
    for (unsigned b = 0; b < 2 * STATES; b++) {
        const Branch branch = branch_of(b / 2, b % 2);
        int *cost = &to.of[forward ? branch.next : b / 2];
        *cost = MIN(*cost, from->of[forward ? b / 2 : branch.next] + branch_cost(step, branch));
        least = MIN(least, *cost);
    }
    for (size_t s = 0; t % TURBO_NORMALIZE_STEPS == 0 && s < STATES; s++) {
        to.of[s] -= least;
    }
    return to;
}

static void judge_step(const TurboSetup *setup, PlainFrame *frame, const PlainStep *step,
                       const Costs *before, const Costs *after) {
    for (unsigned bit = 0; bit < 3; bit++) {
        int best[2] = {SATURATED, SATURATED};
        for (unsigned b = 0; b < 2 * STATES; b++) {
            const Branch branch = branch_of(b / 2, b % 2);
            const int others = branch_cost(step, branch) - bit_cost(step, branch, bit);
            int *side = &best[branch.bits[bit]];
            *side = MIN(*side, before->of[b / 2] + others + after->of[branch.next]);
        }
        const size_t place = step->places[bit];
        const int news = as_byte(best[1] - best[0]);
        const int scaled = nearest(news * setup->extrinsic_scale);
        frame->posterior[place] = news + step->llrs[bit];
        frame->extrinsic[place] = as_byte(frame->prior[place] + scaled);
        frame->prior[place] = bit == 0 ? scaled : 0;
    }
}

static void plain_decode(const TurboSetup *setup, PlainFrame *frame, unsigned decoder) {
    static PlainStep steps[STEPS];
    static Costs forward[STEPS + 1];
    forward[0] = costs_of(0, SATURATED);
    for (size_t t = 0; t < STEPS; t++) {
        steps[t] = step_of(setup, frame, decoder, t);
        forward[t + 1] = recurse(&steps[t], &forward[t], true, t + 1);
    }
    for (size_t first = 0; first < STEPS; first += TURBO_WINDOW) {
        const size_t end = MIN(first + TURBO_WINDOW + TURBO_TRAINING, STEPS);
        Costs backward = costs_of(0, decoder == 0 && end == STEPS ? SATURATED : 0);
        for (size_t t = end; t-- > first;) {
            if (t < first + TURBO_WINDOW) {
                judge_step(setup, frame, &steps[t], &forward[t], &backward);
            }
            backward = recurse(&steps[t], &backward, false, t);
        }
    }
}

// Frames of noise, at levels that call for every gain, and of a saturated code word.
static int16_t *make_soft(Arena *arena, const TurboSetup *setup) {
    static const int reaches[] = {0, 10, 25, 40, 60, 100, 200, 32000};
    Error error;
    Random random = {3};
    Turbo *turbo = turbo_create(arena, setup, &error);
    int16_t *soft = ARENA_NEW(arena, int16_t, FRAMES * setup->sent_bits);
    for (size_t f = 0; f < FRAMES; f++) {
        uint8_t word[PLACES];
        turbo_encode(turbo, random_bits(arena, &random, DATA_BITS), word);
        const int reach = reaches[f % COUNT_OF(reaches)];
        for (size_t i = 0; i < setup->sent_bits; i++) {
            const int noise = (int)random_below(&random, 2 * reach + 1) - reach;
            soft[f * setup->sent_bits + i] = (int16_t)(reach     ? noise
                                                       : word[i] ? INT16_MIN
                                                                 : INT16_MAX);
        }
    }
    return soft;
}

static void compare_with_plain(Arena *arena, const TurboSetup *setup) {
    const int16_t *soft = make_soft(arena, setup);
    PlainFrame *plain = ARENA_NEW(arena, PlainFrame, FRAMES);
    for (size_t f = 0; f < FRAMES; f++) {
        plain_load(setup, soft + f * setup->sent_bits, &plain[f]);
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
            const double inverse = nearest(16.0 * TURBO_GAIN_UNIT / plain[f].gain) / 16.0;
            for (size_t t = 0; t < DATA_BITS; t++) {
                assert_int_equal(bits[f * DATA_BITS + t],
                                 !skip[f] && plain[f].posterior[t * TURBO_OUTPUTS] < 0);
            }
            for (size_t i = 0; i < setup->sent_bits; i++) {
                assert_int_equal(extrinsic[f * setup->sent_bits + i],
                                 skip[f] ? 0
                                         : nearest(plain[f].extrinsic[setup->order[i]] * inverse));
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

// Two thirds of the LLRs are so weak that the usual gain would erase them.
static void a_frame_that_is_mostly_faded_decodes(void **state) {
    Error error;
    const TurboSetup setup = make_setup(*state, TURBO_RATE_1_2, 0.75);
    Turbo *turbo = turbo_create(*state, &setup, &error);
    const uint8_t *data = random_bits(*state, &(Random){4}, DATA_BITS);
    uint8_t word[PLACES];
    turbo_encode(turbo, data, word);
    int16_t soft[PLACES];
    for (size_t i = 0; i < setup.sent_bits; i++) {
        soft[i] = (int16_t)((i % 3 ? 1 : 64) * (word[i] ? -1 : 1));
    }
    uint8_t bits[DATA_BITS];
    turbo_iterate(turbo, &(TurboPass){.frames = 1, .soft = soft, .bits = bits});
    assert_memory_equal(bits, data, DATA_BITS);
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
        ARENA_TEST(a_frame_that_is_mostly_faded_decodes),
        ARENA_TEST(a_length_past_the_limit_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
