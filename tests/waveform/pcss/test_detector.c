// The alphabet, and both detectors against an enumeration of every value of a symbol.
#include <fenv.h>
#include <stdio.h>

#include "dsp/gaussian.h"
#include "fec/conv/app.h"
#include "fec/interleaver.h"
#include "support/testing.h"
#include "waveform/pcss/detector.h"

enum {
    SYMBOLS = 2
};

static PcAlphabet make_alphabet(Arena *arena, unsigned sequences, unsigned chosen) {
    char text[64];
    snprintf(text, sizeof text, "[spreading]\nsequences = %u\nchosen = %u\n", sequences, chosen);
    Error error;
    Settings *settings =
        settings_parse(arena, "test", (const unsigned char *)text, strlen(text), &error);
    PcAlphabet alphabet = {0};
    assert_ok(settings && settings_declare(settings, pc_alphabet_keys, &error) &&
                  pc_alphabet_read(&alphabet, arena, settings, &error),
              error);
    return alphabet;
}

static void subsets_follow_schalkwijk(void **state) {
    static const uint8_t expected[] = {6, 7, 5, 7, 5, 6, 4, 7, 4, 6, 4, 5, 3, 7, 3, 6,
                                       3, 5, 3, 4, 2, 7, 2, 6, 2, 5, 2, 4, 2, 3, 1, 7};
    assert_memory_equal(make_alphabet(*state, 8, 2).members, expected, sizeof expected);
    static const unsigned sizes[][3] = {{8, 2, 6},  {8, 3, 8},  {8, 4, 10}, {8, 8, 8},
                                        {12, 2, 8}, {16, 2, 8}, {16, 8, 21}};
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        assert_int_equal(make_alphabet(*state, sizes[i][0], sizes[i][1]).symbol_bits, sizes[i][2]);
    }
}

static void sequences_are_orthogonal(void **state) {
    for (unsigned order = 8; order <= PC_MAX_SEQUENCES; order += 4) {
        const PcAlphabet alphabet = make_alphabet(*state, order, 1);
        for (unsigned pair = 0; pair < order * order; pair++) {
            float sum = 0.0f;
            for (unsigned chip = 0; chip < order; chip++) {
                sum +=
                    alphabet.hadamard[pair / order][chip] * alphabet.hadamard[pair % order][chip];
            }
            assert_near(sum, pair / order == pair % order ? order : 0.0, 0.0);
        }
    }
}

// Random frames through noise and both detectors, with random priors.
typedef struct Trial {
    PcAlphabet alphabet;
    size_t lanes, bits;
    float variance;
    PcDetector *detector;
    const SoftFrame **soft; // for each lane
    uint32_t *order;
    uint8_t *sent;
    float *priors, *extrinsics;
} Trial;

static void run_trial(Trial *self, Arena *arena, float variance, double most_prior) {
    Error error;
    Random random = {self->alphabet.symbol_bits};
    Gaussian *noise = gaussian_create(arena, 1, &error);
    self->lanes = app_lanes();
    self->bits = (size_t)SYMBOLS * self->alphabet.symbol_bits;
    self->variance = variance;
    self->detector = pc_detector_create(arena, &self->alphabet, SYMBOLS, &error);
    self->soft = ARENA_NEW(arena, const SoftFrame *, self->lanes);
    self->order = ARENA_NEW(arena, uint32_t, self->bits);
    self->sent = random_bits(arena, &random, self->bits * self->lanes);
    self->priors = ARENA_NEW(arena, float, self->bits * self->lanes);
    self->extrinsics = ARENA_NEW(arena, float, self->bits * self->lanes);
    interleaver_random(self->order, self->bits, 1);
    for (size_t i = 0; i < self->bits * self->lanes; i++) {
        self->priors[i] = (float)exp(most_prior * (2.0 * random_uniform(&random) - 1.0));
    }
    for (size_t lane = 0; lane < self->lanes; lane++) {
        PcSoftFrame *frame = arena_allocate(
            arena, 1, pc_soft_frame_bytes((size_t)SYMBOLS * self->alphabet.sequences));
        float *chips = frame->chips;
        pc_soft_frame_set_noise(frame, variance);
        self->soft[lane] = (const SoftFrame *)frame;
        pc_spread(&self->alphabet, self->sent + lane * self->bits, SYMBOLS, chips);
        gaussian_add(noise, chips, (size_t)SYMBOLS * self->alphabet.sequences, sqrtf(variance));
    }
    pc_detector_correlate(self->detector, self->soft, self->lanes, true);
    pc_detector_run(self->detector, self->order, self->priors, self->extrinsics);
}

// The paper's equation 10, from distances between chips.
static void compare_with_enumeration(const Trial *trial, size_t lane, size_t symbol) {
    const unsigned count = trial->alphabet.symbol_bits;
    const uint32_t *rows = trial->order + symbol * count;
    const float *received =
        ((const PcSoftFrame *)trial->soft[lane])->chips + symbol * trial->alphabet.sequences;
    double sums[PC_MAX_SYMBOL_BITS][2] = {0};
    double best = 0.0;
    uint8_t likeliest[PC_MAX_SYMBOL_BITS] = {0};
    for (unsigned value = 0; value < 1u << count; value++) {
        uint8_t bits[PC_MAX_SYMBOL_BITS] = {0};
        double prior = 1.0;
        for (unsigned bit = 0; bit < count; bit++) {
            bits[bit] = value >> bit & 1;
            prior *= bits[bit] ? 1.0 : trial->priors[rows[bit] * trial->lanes + lane];
        }
        float chips[PC_MAX_SEQUENCES];
        pc_spread(&trial->alphabet, bits, 1, chips);
        double distance = 0.0;
        for (unsigned chip = 0; chip < trial->alphabet.sequences; chip++) {
            distance += (double)(received[chip] - chips[chip]) * (received[chip] - chips[chip]);
        }
        const double likelihood = exp(-distance / (2.0 * trial->variance));
        for (unsigned bit = 0; bit < count; bit++) {
            sums[bit][bits[bit]] += likelihood * prior;
        }
        if (likelihood > best) {
            best = likelihood;
            memcpy(likeliest, bits, count);
        }
    }
    uint8_t decided[SYMBOLS * PC_MAX_SYMBOL_BITS];
    pc_detector_decisions(trial->detector, lane, decided);
    assert_memory_equal(decided + symbol * count, likeliest, count);
    for (unsigned bit = 0; bit < count; bit++) {
        const size_t place = rows[bit] * trial->lanes + lane;
        const double ratio = sums[bit][0] / sums[bit][1] / trial->priors[place];
        const double bounded = (ratio + APP_FLOOR) / (1.0 + ratio * APP_FLOOR);
        assert_near(log(trial->extrinsics[place] / bounded), 0.0, 1e-4);
    }
}

static void detectors_match_full_enumeration(void **state) {
    static const unsigned sizes[][2] = {{8, 1}, {8, 2},  {8, 3},  {8, 4},  {8, 7},
                                        {8, 8}, {12, 2}, {12, 3}, {16, 1}, {16, 2}};
    FOR_EACH_SIMD_LEVEL {
        for (size_t i = 0; i < COUNT_OF(sizes); i++) {
            Trial trial = {.alphabet = make_alphabet(*state, sizes[i][0], sizes[i][1])};
            run_trial(&trial, *state, 0.3f * (float)sizes[i][0], 5.0);
            for (size_t n = 0; n < trial.lanes * SYMBOLS; n++) {
                compare_with_enumeration(&trial, n / SYMBOLS, n % SYMBOLS);
            }
        }
    }
}

// A denormal would cost a hundred cycles wherever it appeared.
static void extremes_stay_in_range(void **state) {
    static const unsigned sizes[][2] = {{8, 2}, {8, 4}, {12, 6}, {16, 16}};
    static const float variances[] = {0.0f, 1e-3f, 0.3f, 1e20f};
    FOR_EACH_SIMD_LEVEL {
        for (size_t i = 0; i < COUNT_OF(sizes) * COUNT_OF(variances); i++) {
            const unsigned *size = sizes[i % COUNT_OF(sizes)];
            const float variance = variances[i / COUNT_OF(sizes)];
            Trial trial = {.alphabet = make_alphabet(*state, size[0], size[1])};
            feclearexcept(FE_ALL_EXCEPT);
            run_trial(&trial, *state, variance, -log(APP_FLOOR));
            for (size_t n = 0; n < trial.bits * trial.lanes; n++) {
                assert_between(trial.extrinsics[n], 0.99 * APP_FLOOR, 1.01 / APP_FLOOR);
            }
            pc_detector_run(trial.detector, trial.order, NULL, trial.extrinsics);
            assert_false(fetestexcept(FE_UNDERFLOW | FE_OVERFLOW | FE_INVALID));
            for (size_t n = 0; n < trial.bits * trial.lanes && variance < 1.0f; n++) {
                const size_t row = trial.order[n % trial.bits];
                assert_int_equal(trial.extrinsics[row * trial.lanes + n / trial.bits] < 1.0f,
                                 trial.sent[n]);
            }
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(subsets_follow_schalkwijk),
        ARENA_TEST(sequences_are_orthogonal),
        ARENA_TEST(detectors_match_full_enumeration),
        ARENA_TEST(extremes_stay_in_range),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
