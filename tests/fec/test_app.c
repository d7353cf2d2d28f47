#include "fec/conv/app.h"

#include <fenv.h>

#include "dsp/bits.h"
#include "fec/conv/segment_app.h"
#include "support/testing.h"

enum {
    SHORT_BITS = 10, // few enough to try every frame
    LONG_BITS = 4702,
};

typedef struct Code {
    ConvCode rows[TRELLIS_MAX_INPUT_BITS];
    unsigned row_count;
} Code;

static const Code codes[] = {
    {{{3, 2, {07, 05}}}, 1},
    {{{3, 2, {05, 07}}}, 1},
    {{{6, 2, {053, 075}}}, 1},
    {{{4, 3, {013, 015, 017}}}, 1},
    {{{2, 3, {3, 1, 3}}, {2, 3, {1, 2, 2}}}, 2},
    {{{4, 2, {015, 017}}}, 1},
};

static float *random_weights(Arena *arena, Random *random, size_t count) {
    float *weights = ARENA_NEW(arena, float, count);
    for (size_t i = 0; i < count; i++) {
        weights[i] = (float)exp(-3.0 * random_uniform(random));
    }
    return weights;
}

static void assert_proportional(const float *values, size_t stride, const double *expected,
                                size_t count, double tolerance) {
    double sum = 0.0;
    double expected_sum = 0.0;
    for (size_t i = 0; i < count; i++) {
        sum += values[i * stride];
        expected_sum += expected[i];
    }
    for (size_t i = 0; i < count; i++) {
        assert_near(values[i * stride] / sum, expected[i] / expected_sum, tolerance);
    }
}

static void one_row_encodes_as_the_convolutional_code(void **state) {
    const ConvCode *code = codes[2].rows;
    const Trellis trellis = trellis_from_rows(code, 1);
    const uint8_t *bits = random_bits(*state, &(Random){1}, 50);
    uint8_t labels[55];
    uint8_t expected[110];
    trellis_encode(&trellis, bits, 50, labels);
    conv_encode(code, bits, 50, expected);
    for (size_t step = 0; step < COUNT_OF(labels); step++) {
        assert_int_equal(labels[step], expected[2 * step] + 2 * expected[2 * step + 1]);
    }
}

static void two_rows_follow_their_equations(void **state) {
    const Trellis trellis = trellis_from_rows(codes[4].rows, 2);
    uint8_t *bits = random_bits(*state, &(Random){2}, 64);
    bits[0] = bits[1] = bits[62] = bits[63] = 0; // the start, and the tail
    uint8_t labels[31];
    trellis_encode(&trellis, bits + 2, 60, labels);
    for (size_t step = 0; step < COUNT_OF(labels); step++) {
        const uint8_t *old = bits + 2 * step;
        const uint8_t *new = old + 2;
        assert_int_equal(labels[step], (new[0] ^ old[0] ^ old[1]) | (old[0] ^ new[1]) << 1 |
                                           (new[0] ^ old[0] ^ new[1]) << 2);
    }
}

// The plain reference: sums over every frame that could have been sent.
static void check_lane(const Trellis *trellis, const float *likelihoods, const float *extrinsics,
                       const uint8_t *decisions) {
    const size_t steps = trellis_steps(trellis, SHORT_BITS);
    const size_t labels = (size_t)1 << trellis->label_bits;
    const size_t lanes = app_lanes();
    double expected[SHORT_BITS + CONV_MAX_LENGTH][TRELLIS_MAX_LABELS] = {0};
    double for_one[SHORT_BITS] = {0};
    for (unsigned frame = 0; frame < 1u << SHORT_BITS; frame++) {
        uint8_t bits[SHORT_BITS];
        uint8_t sent[COUNT_OF(expected)];
        for (size_t i = 0; i < SHORT_BITS; i++) {
            bits[i] = frame >> i & 1;
        }
        trellis_encode(trellis, bits, SHORT_BITS, sent);
        double weight = 1.0;
        for (size_t t = 0; t < steps; t++) {
            weight *= likelihoods[(t * labels + sent[t]) * lanes];
        }
        for (size_t t = 0; t < steps; t++) {
            expected[t][sent[t]] += weight / likelihoods[(t * labels + sent[t]) * lanes];
        }
        for (size_t i = 0; i < SHORT_BITS; i++) {
            for_one[i] += bits[i] ? weight : -weight;
        }
    }
    for (size_t t = 0; t < steps; t++) {
        assert_proportional(extrinsics + t * labels * lanes, lanes, expected[t], labels, 1e-5);
    }
    for (size_t i = 0; i < SHORT_BITS; i++) {
        assert_int_equal(decisions[i], for_one[i] > 0.0);
    }
}

static void frames_agree_with_full_enumeration(void **state) {
    Error error;
    Random random = {3};
    FOR_EACH_SIMD_LEVEL {
        for (const Code *code = codes; code < codes + COUNT_OF(codes); code++) {
            const Trellis trellis = trellis_from_rows(code->rows, code->row_count);
            App *app = app_create(*state, &trellis, SHORT_BITS, &error);
            const size_t count = app_lane_steps(app) * app_lanes() << trellis.label_bits;
            const float *likelihoods = random_weights(*state, &random, count);
            float *extrinsics = ARENA_NEW(*state, float, count);
            app_decode(app, likelihoods, extrinsics);
            for (size_t lane = 0; lane < app_lanes(); lane += 3) {
                uint8_t bits[SHORT_BITS];
                app_decisions(app, lane, bits);
                check_lane(&trellis, likelihoods + lane, extrinsics + lane, bits);
            }
        }
    }
}

// A message's byte is within 1/16 of its probability, so a share of them is within 1/32.
static void check_segments(Arena *arena, const Trellis *trellis, size_t data_bits) {
    Error error;
    App *whole = app_create(arena, trellis, data_bits, &error);
    SegmentApp *cut = segment_app_create(arena, trellis, data_bits, &error);
    const Segments *segments = segment_app_segments(cut);
    const size_t lanes = app_lanes();
    const size_t labels = (size_t)1 << trellis->label_bits;
    const size_t steps = app_lane_steps(whole);
    float *whole_in = random_weights(arena, &(Random){4}, steps * labels * lanes);
    float *whole_out = ARENA_NEW(arena, float, steps *labels *lanes);
    uint8_t *cut_in = ARENA_NEW(arena, uint8_t, segments_bytes(segments, labels));
    uint8_t *cut_out = ARENA_NEW(arena, uint8_t, segments_bytes(segments, labels));
    const uint8_t *sent = random_bits(arena, &(Random){8}, data_bits);
    uint8_t *sent_labels = ARENA_NEW(arena, uint8_t, steps);
    trellis_encode(trellis, sent, data_bits, sent_labels);
    for (size_t i = 0; i < segments->steps * lanes * labels; i++) {
        uint8_t *byte = cut_in + segments_place(segments, labels, i / labels, i % labels);
        *byte = message_byte(i % labels ? APP_FLOOR : 1.0f);
        if (i < steps * labels) { // the label that was sent is favoured
            *byte = message_byte(whole_in[i * lanes] *
                                 (i % labels == sent_labels[i / labels] ? 1.0f : 0.1f));
            whole_in[i * lanes] = message_probability(*byte);
        }
    }
    app_decode(whole, whole_in, whole_out);
    for (size_t pass = 0; pass < (segments->steps < 20 ? lanes : 2); pass++) {
        segment_app_decode(cut, (SegmentPass){cut_in, cut_out, pass > 0});
    }
    for (size_t t = 0; t < steps; t++) {
        double expected[TRELLIS_MAX_LABELS];
        float found[TRELLIS_MAX_LABELS];
        for (size_t label = 0; label < labels; label++) {
            expected[label] = whole_out[(t * labels + label) * lanes];
            found[label] = message_probability(cut_out[segments_place(segments, labels, t, label)]);
        }
        assert_proportional(found, 1, expected, labels, 1.0 / 32 + 3e-3);
    }
    uint8_t bits[2][LONG_BITS];
    app_decisions(whole, 0, bits[0]);
    segment_app_decisions(cut, bits[1]);
    assert_in_range(bytes_distance(bits[0], bits[1], data_bits), 0, data_bits / 1000); // near ties
}

static void messages_hold_probabilities_within_a_sixteenth(void **state) {
    enum {
        STEPS = 50
    };
    Random random = {9};
    FOR_EACH_SIMD_LEVEL {
        for (size_t values = 2; values <= 8; values *= 2) {
            const size_t lanes = app_lanes();
            const size_t count = STEPS * values * lanes;
            float *rows = ARENA_NEW(*state, float, count);
            float *again = ARENA_NEW(*state, float, count);
            uint8_t *messages = ARENA_NEW(*state, uint8_t, 2 * count);
            for (size_t i = 0; i < count; i++) {
                rows[i] = 1.9f * powf(APP_FLOOR, (float)random_uniform(&random));
            }
            messages_pack(rows, values, STEPS, messages);
            messages_unpack(messages, values, STEPS, again);
            for (size_t i = 0; i < count; i++) {
                const size_t row = i / lanes / values * message_words(values);
                const uint8_t byte =
                    messages[message_place(row, lanes, i % lanes, i / lanes % values)];
                assert_int_equal(byte, message_byte(rows[i]));
                assert_near(message_probability(byte) / rows[i], 1.0, 1.0 / 16);
                assert_near(again[i] / message_probability(byte), 1.0, 0.004);
            }
        }
    }
}

static void resumed_segments_agree_with_the_whole_frame(void **state) {
    FOR_EACH_SIMD_LEVEL {
        for (const Code *code = codes; code < codes + COUNT_OF(codes); code++) {
            const Trellis trellis = trellis_from_rows(code->rows, code->row_count);
            check_segments(*state, &trellis, LONG_BITS);
            check_segments(*state, &trellis, 40);
        }
    }
}

static void contradictions_make_no_denormal(void **state) {
    Error error;
    Random random = {5};
    FOR_EACH_SIMD_LEVEL {
        const Trellis trellis = trellis_from_rows(codes[2].rows, 1);
        App *app = app_create(*state, &trellis, 100, &error);
        const size_t count = 2 * app_lane_steps(app) * app_lanes();
        float *ratios = ARENA_NEW(*state, float, count);
        float *likelihoods = ARENA_NEW(*state, float, 2 * count);
        float *extrinsics = ARENA_NEW(*state, float, 2 * count);
        for (size_t i = 0; i < count; i++) {
            ratios[i] = random_below(&random, 8) ? 1.0f / APP_FLOOR : APP_FLOOR;
        }
        feclearexcept(FE_ALL_EXCEPT);
        app_join_bits((SymbolBits){.count = 2}, ratios, app_lane_steps(app), likelihoods);
        app_decode(app, likelihoods, extrinsics);
        app_split_symbols((SymbolBits){.count = 2}, extrinsics, ratios, app_lane_steps(app),
                          ratios);
        assert_false(fetestexcept(FE_UNDERFLOW | FE_OVERFLOW | FE_INVALID | FE_DIVBYZERO));
    }
}

static void check_bits(Arena *arena, SymbolBits bits) {
    const size_t lanes = app_lanes();
    const size_t symbols = (size_t)1 << bits.count;
    const float *ratios = random_weights(arena, &(Random){6}, bits.count * lanes);
    const float *extrinsics = random_weights(arena, &(Random){7}, symbols * lanes);
    float *joined = ARENA_NEW(arena, float, symbols *lanes);
    float *split = ARENA_NEW(arena, float, bits.count *lanes);
    app_join_bits(bits, ratios, 1, joined);
    app_split_symbols(bits, extrinsics, ratios, 1, split);
    for (size_t lane = 0; lane < lanes; lane++) {
        double priors[TRELLIS_MAX_LABELS];
        double sums[CONV_MAX_OUTPUTS][2] = {0};
        for (size_t u = 0; u < symbols; u++) {
            priors[u] = 1.0;
            for (size_t bit = 0; bit < bits.count; bit++) {
                priors[u] *= bits.labels[u] >> bit & 1 ? 1.0 : ratios[bit * lanes + lane];
            }
            for (size_t bit = 0; bit < bits.count; bit++) {
                sums[bit][bits.labels[u] >> bit & 1] += priors[u] * extrinsics[u * lanes + lane];
            }
        }
        assert_proportional(joined + lane, lanes, priors, symbols, 1e-6);
        for (size_t bit = 0; bit < bits.count; bit++) {
            const double posterior = split[bit * lanes + lane] * ratios[bit * lanes + lane];
            assert_near(posterior * sums[bit][1] / sums[bit][0], 1.0, 1e-5);
        }
    }
}

static void symbols_and_bits_convert_by_complete_marginals(void **state) {
    static const uint8_t gray[] = {0, 1, 3, 2, 6, 7, 5, 4, 12, 13, 15, 14, 10, 11, 9, 8};
    FOR_EACH_SIMD_LEVEL {
        for (unsigned count = 2; count <= CONV_MAX_OUTPUTS; count++) {
            check_bits(*state, (SymbolBits){count, gray});
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(one_row_encodes_as_the_convolutional_code),
        ARENA_TEST(two_rows_follow_their_equations),
        ARENA_TEST(frames_agree_with_full_enumeration),
        ARENA_TEST(resumed_segments_agree_with_the_whole_frame),
        ARENA_TEST(messages_hold_probabilities_within_a_sixteenth),
        ARENA_TEST(contradictions_make_no_denormal),
        ARENA_TEST(symbols_and_bits_convert_by_complete_marginals),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
