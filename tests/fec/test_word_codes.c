// LDPC, repeat-accumulate and product codes, their vector decoders against plain ones, and alist.
#include "fec/block/product.h"
#include "fec/information.h"
#include "fec/ldpc/alist.h"
#include "fec/ldpc/belief_propagation.h"
#include "fec/ldpc/ldpc.h"
#include "fec/ldpc/matrix_file.h"
#include "fec/ldpc/repeat_accumulate.h"
#include "support/testing.h"

enum {
    WORDS = 19 // more than one vector of words at every level, and not a whole number of them
};

static const char reed_muller[] = "11101000 11010100 10110010 01110001";

typedef struct Trial {
    uint8_t *data, *sent;
    float *soft;
    WordPass pass;
} Trial;

static Trial send_words(Arena *arena, WordCode *code, float bit_snr) {
    Error error;
    const size_t count = WORDS * code->code_bits;
    Trial trial = {random_bits(arena, &(Random){1}, WORDS * code->data_bits),
                   ARENA_NEW(arena, uint8_t, count), ARENA_NEW(arena, float, count)};
    for (size_t word = 0; word < WORDS; word++) {
        code->encode(code, trial.data + word * code->data_bits,
                     trial.sent + word * code->code_bits);
    }
    for (size_t i = 0; i < count; i++) {
        trial.soft[i] = trial.sent[i] ? -4.0f * bit_snr : 4.0f * bit_snr;
    }
    gaussian_add(gaussian_create(arena, 2, &error), trial.soft, count, sqrtf(8.0f * bit_snr));
    trial.pass = (WordPass){0, WORDS, trial.soft, ARENA_NEW(arena, bool, WORDS),
                            ARENA_NEW(arena, uint8_t, WORDS * code->data_bits)};
    return trial;
}

static void assert_decodes(Arena *arena, WordCode *code) {
    FOR_EACH_SIMD_LEVEL {
        Trial trial = send_words(arena, code, 1.5f);
        for (; trial.pass.iteration < 10; trial.pass.iteration++) {
            code->iterate(code, &trial.pass);
        }
        assert_memory_equal(trial.pass.bits, trial.data, WORDS * code->data_bits);
    }
}

static bool satisfies(const CheckMatrix *matrix, const uint8_t *word) {
    for (size_t check = 0; check < matrix->checks; check++) {
        uint8_t sum = 0;
        for (size_t edge = matrix->starts[check]; edge < matrix->starts[check + 1]; edge++) {
            sum ^= word[matrix->columns[edge]];
        }
        if (sum) {
            return false;
        }
    }
    return true;
}

static void the_drawn_ldpc_code_is_regular_and_has_no_4_cycles(void **state) {
    Error error;
    const CheckMatrix *matrix = ldpc_draw_matrix(*state, 192, 256, 1, &error);
    uint8_t *meetings = ARENA_NEW(*state, uint8_t, 256 * 256);
    for (size_t check = 0; check < matrix->checks; check++) {
        const uint32_t *columns = matrix->columns + 4 * check;
        assert_int_equal(matrix->starts[check + 1], 4 * (check + 1));
        for (size_t pair = 0; pair < 16; pair++) {
            meetings[columns[pair / 4] * 256 + columns[pair % 4]]++;
        }
    }
    for (size_t i = 0; i < 256 * 256; i++) {
        assert_true(i / 256 == i % 256 ? meetings[i] == 3 : meetings[i] <= 1);
    }
    WordCode *code = ldpc_create(*state, matrix, WORDS, &error);
    assert_int_equal(code->data_bits, 64);
    const Trial trial = send_words(*state, code, 1.0f);
    for (size_t word = 0; word < WORDS; word++) {
        assert_true(satisfies(matrix, trial.sent + word * 256));
    }
    assert_decodes(*state, code);
    assert_null(ldpc_draw_matrix(*state, 6, 24, 1, &error));
}

// One sweep over the checks, on LLRs.
static void plain_sweep(const CheckMatrix *matrix, bool backwards, double *bits, double *edges) {
    for (size_t i = 0; i < matrix->checks; i++) {
        const size_t check = backwards ? matrix->checks - 1 - i : i;
        const size_t first = matrix->starts[check];
        const size_t weight = matrix->starts[check + 1] - first;
        double incoming[MAX_CHECK_WEIGHT];
        for (size_t k = 0; k < weight; k++) {
            incoming[k] = bits[matrix->columns[first + k]] - edges[first + k];
        }
        for (size_t k = 0; k < weight; k++) {
            double product = 1.0;
            for (size_t other = 0; other < weight; other++) {
                product *= other == k ? 1.0 : tanh(0.5 * incoming[other]);
            }
            edges[first + k] = 2.0 * atanh(product);
            bits[matrix->columns[first + k]] = incoming[k] + edges[first + k];
        }
    }
}

static void belief_propagation_matches_the_tanh_rule(void **state) {
    Error error;
    for (size_t checks = 60; checks <= 112; checks += 26) { // rows of 6, of 4 or 5, and of 3 or 4
        const CheckMatrix *matrix = ldpc_draw_matrix(*state, checks, 120, 3, &error);
        WordCode *code = ldpc_create(*state, matrix, WORDS, &error);
        uint32_t places[120];
        for (uint32_t i = 0; i < 120; i++) {
            places[i] = i;
        }
        BpDecoder bp = {{matrix, 120, 120, places}, .alternates = checks > 60};
        assert_ok(bp_prepare(&bp, *state, WORDS, &error), error);
        FOR_EACH_SIMD_LEVEL {
            Trial trial = send_words(*state, code, 0.3f);
            trial.pass.bits = ARENA_NEW(*state, uint8_t, WORDS * 120);
            for (; trial.pass.iteration < 3; trial.pass.iteration++) {
                memset(trial.pass.done, 0, WORDS);
                bp_iterate(&bp, &trial.pass);
            }
            for (size_t word = 0; word < WORDS; word++) {
                double bits[120];
                double edges[360] = {0};
                for (size_t i = 0; i < 120; i++) {
                    bits[i] = trial.soft[word * 120 + i];
                }
                for (int sweep = 0; sweep < 3; sweep++) {
                    plain_sweep(matrix, bp.alternates && sweep % 2, bits, edges);
                }
                for (size_t i = 0; i < 120; i++) {
                    assert_true(fabs(bits[i]) < 1e-3 ||
                                trial.pass.bits[word * 120 + i] == (bits[i] < 0));
                }
                assert_int_equal(trial.pass.done[word],
                                 satisfies(matrix, trial.pass.bits + word * 120));
            }
        }
    }
}

static void repeat_accumulate_has_no_light_word_of_one_or_two_bits(void **state) {
    Error error;
    WordCode *code = repeat_accumulate_create(*state, 64, 4, 16, 1, WORDS, &error);
    for (size_t a = 0; a < 64; a++) {
        for (size_t b = a; b < 64; b++) {
            uint8_t data[64] = {0};
            uint8_t sent[256];
            data[a] = data[b] = 1;
            code->encode(code, data, sent);
            size_t weight = 0;
            for (size_t i = 0; i < 256; i++) {
                weight += sent[i];
            }
            assert_between(weight, a == b ? 32 : 16, 256);
        }
    }
    assert_decodes(*state, code);
    assert_null(repeat_accumulate_create(*state, 64, 4, 65, 1, WORDS, &error));
}

static bool is_code_word(const BlockCode *code, unsigned word) {
    unsigned syndrome = 0;
    for (unsigned i = 0; i < code->bits; i++) {
        syndrome ^= word >> i & 1 ? code->columns[i] : 0;
    }
    return syndrome == 0;
}

static bool trellis_accepts(const BlockTrellis *trellis, unsigned word) {
    size_t at = 0;
    for (size_t i = 0; i < trellis->bits; i++) {
        const BlockBranch *branch = trellis->branches + trellis->starts[i];
        while (branch->from != at || branch->bit != (word >> i & 1)) {
            if (++branch == trellis->branches + trellis->starts[i + 1]) {
                return false;
            }
        }
        at = branch->to;
    }
    return at == trellis->states - 1;
}

static void a_trellis_holds_the_code_words_of_any_matrix_and_no_others(void **state) {
    Error error;
    Random random = {4};
    for (int trial = 0; trial < 40; trial++) {
        BlockCode code = {.bits = 6 + trial % 4, .checks = 1 + trial % 5};
        for (unsigned i = 0; i < code.bits; i++) {
            code.columns[i] = random_below(&random, 1u << code.checks);
        }
        const BlockTrellis *trellis = block_trellis_create(*state, &code, &error);
        for (unsigned word = 0; word < 1u << code.bits; word++) {
            assert_int_equal(trellis_accepts(trellis, word), is_code_word(&code, word));
        }
    }
}

// Max-log by trying every word of the (8,4) code.
static void plain_line(const BlockCode *code, const double *soft, double *extrinsic) {
    double best[4][2] = {{1e9, 1e9}, {1e9, 1e9}, {1e9, 1e9}, {1e9, 1e9}};
    for (unsigned word = 0; word < 256; word++) {
        double cost = is_code_word(code, word) ? 0.0 : 1e9;
        for (unsigned i = 0; i < 8; i++) {
            cost += word >> i & 1 ? soft[i] : 0.0;
        }
        for (unsigned i = 0; i < 4; i++) {
            best[i][word >> i & 1] = fmin(best[i][word >> i & 1], cost);
        }
    }
    for (unsigned i = 0; i < 4; i++) {
        extrinsic[i] = best[i][1] - best[i][0] - soft[i];
    }
}

static void plain_product(const BlockCode *code, const float *channel, double *posterior) {
    double extrinsic[3][64] = {0};
    for (size_t step = 0; step < 2 * 3 * 16; step++) { // iterations, axes, lines
        const size_t axis = step / 16 % 3;
        const size_t line = step % 16;
        const size_t stride = (size_t)1 << (2 * axis);
        const size_t first = line / stride * stride * 4 + line % stride;
        double soft[8];
        double found[4];
        for (size_t i = 0, bit = first; i < 4; i++, bit += stride) {
            soft[i] =
                channel[bit] + extrinsic[(axis + 1) % 3][bit] + extrinsic[(axis + 2) % 3][bit];
            soft[4 + i] = channel[64 * (1 + axis) + 4 * line + i];
        }
        plain_line(code, soft, found);
        for (size_t i = 0, bit = first; i < 4; i++, bit += stride) {
            extrinsic[axis][bit] = found[i];
            posterior[bit] = soft[i] + found[i];
        }
    }
}

static void the_product_decoder_matches_full_enumeration(void **state) {
    Error error;
    BlockCode line;
    assert_ok(block_code_parse(reed_muller, &line, &error), error);
    WordCode *code = product_create(*state, &line, WORDS, &error);
    assert_int_equal(code->code_bits, 256);
    FOR_EACH_SIMD_LEVEL {
        Trial trial = send_words(*state, code, 0.15f);
        for (; trial.pass.iteration < 2; trial.pass.iteration++) {
            code->iterate(code, &trial.pass);
        }
        for (size_t word = 0; word < WORDS; word += 6) {
            double posterior[64];
            plain_product(&line, trial.soft + word * 256, posterior);
            for (size_t i = 0; i < 64; i++) {
                assert_true(fabs(posterior[i]) < 1e-3 ||
                            trial.pass.bits[word * 64 + i] == (posterior[i] < 0));
            }
        }
    }
    assert_decodes(*state, code);
    assert_ok(block_code_parse("1101100 1011010 0111001", &line, &error), error);
    assert_decodes(*state, product_create(*state, &line, WORDS, &error));
    assert_ok(block_code_parse("1011 0111", &line, &error), error);
    assert_null(product_create(*state, &line, WORDS, &error));
    assert_false(block_code_parse("101 01", &line, &error));
}

static void the_product_transfer_matches_full_enumeration(void **state) {
    Error error;
    BlockCode line;
    assert_ok(block_code_parse(reed_muller, &line, &error), error);
    WordCode *code = product_create(*state, &line, WORDS, &error);
    Gaussian *noise = gaussian_create(*state, 0, &error);
    const Trial trial = send_words(*state, code, 0.15f);
    FOR_EACH_SIMD_LEVEL {
        float found[64] = {0};
        gaussian_seed(noise, 1);
        for (size_t axis = 1; axis < 3; axis++) {
            const size_t stride = (size_t)1 << (2 * axis);
            float prior[64];
            information_draw(trial.data, 64, 0.3, noise, prior);
            for (size_t index = 0; index < 16; index++) {
                const size_t first = index / stride * stride * 4 + index % stride;
                double soft[8];
                double extrinsic[4];
                for (size_t i = 0; i < 4; i++) {
                    soft[i] = trial.soft[first + i * stride] + prior[first + i * stride];
                    soft[4 + i] = trial.soft[64 * (1 + axis) + 4 * index + i];
                }
                plain_line(&line, soft, extrinsic);
                for (size_t i = 0; i < 4; i++) {
                    found[first + i * stride] += (float)extrinsic[i];
                }
            }
        }
        gaussian_seed(noise, 1);
        const WordProbe probe = {1, 0.3, trial.data, trial.sent, trial.soft, noise};
        const double information = code->exit_point(code, &probe);
        assert_between(information, 0.05, 0.95);
        assert_near(information, information_measure(trial.data, found, 64), 1e-3);
    }
}

// The (7,4) Hamming code, with the sum of its first two checks as a fourth.
#define HAMMING_COLUMNS "1 2 0\n1 3 4\n2 3 4\n1 2 3\n1 4 0\n2 4 0\n3 0 0\n"
#define HAMMING_ROWS "1 2 4 5\n1 3 4 6\n2 3 4 7\n2 3 5 6\n"
#define HAMMING_HEAD "7 4\n3 4\n2 3 3 3 2 2 1\n4 4 4 4\n"

static void alist_forms_give_one_code_and_dependent_checks_do_no_harm(void **state) {
    static const char *const forms[] = {
        HAMMING_HEAD HAMMING_COLUMNS HAMMING_ROWS,
        "# note\n" HAMMING_HEAD "1 2\t1 3 4 2 3 4\n\n1 2 3 1 4 2 4 3 # note\n" HAMMING_ROWS "0",
        "4 7\n4 3\n4 4 4 4\n2 3 3 3 2 2 1\n" HAMMING_ROWS HAMMING_COLUMNS,
    };
    Error error;
    const uint32_t hash = check_matrix_hash(alist_parse(*state, "h", forms[0], &error));
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        const CheckMatrix *matrix = alist_parse(*state, "h", forms[i], &error);
        assert_ok(matrix, error);
        assert_int_equal(check_matrix_hash(matrix), hash);
        WordCode *code = ldpc_create(*state, matrix, WORDS, &error);
        assert_int_equal(code->data_bits, 4);
        const Trial trial = send_words(*state, code, 1.0f);
        for (size_t word = 0; word < WORDS; word++) {
            assert_true(satisfies(matrix, trial.sent + word * 7));
        }
    }
}

static void a_damaged_alist_is_named(void **state) {
    static const char *const cases[][2] = {
        {"", "h:1: the file ends where the number of columns should be"},
        {"99999 4", "should be the number of columns, from 1 to 65536"},
        {"7 4\n3 4\n2 3 x", "h:3: 'x' should be a weight"},
        {"7 4\n3 4\n2 3 3 3 2 2 2\n4 4 4 4\n", "the column weights add up to 17"},
        {HAMMING_HEAD "1 5", "h:5: '5' should be an index, from 0 to 4"},
        {HAMMING_HEAD "1 1", "h:5: index 1 stands twice"},
        {HAMMING_HEAD HAMMING_COLUMNS "1 2 4 6", "h:12: index 6 is not matched"},
        {HAMMING_HEAD HAMMING_COLUMNS "1 2 4 5", "the file ends where an index should be"},
        {HAMMING_HEAD HAMMING_COLUMNS HAMMING_ROWS "3", "padding after the last list"},
    };
    Error error;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_null(alist_parse(*state, "h", cases[i][0], &error));
        assert_contains(error.message, cases[i][1]);
    }
    assert_null(
        ldpc_create(*state, alist_parse(*state, "h", "1 1 1 1 1 1 1 1", &error), 1, &error));
    assert_contains(error.message, "leave no bit for data");
}

static void assert_encodes(Arena *arena, const CheckMatrix *matrix, size_t data_bits) {
    Error error;
    WordCode *code = ldpc_create(arena, matrix, 0, &error);
    assert_ok(code, error);
    assert_int_equal(code->data_bits, data_bits);
    const Trial trial = send_words(arena, code, 1.0f);
    for (size_t word = 0; word < WORDS; word++) {
        assert_true(satisfies(matrix, trial.sent + word * code->code_bits));
        assert_non_null(memchr(trial.sent + word * code->code_bits, 1, code->code_bits));
    }
}

// Each block row of the second adds up to all ones, so two of its checks depend on the others.
static void long_codes_meet_every_check(void **state) {
    Error error;
    assert_encodes(*state, ldpc_draw_matrix(*state, 5000, 10000, 1, &error), 5000);
    static const char array_code[] = "6 3 1499\n0 0 0 0 0 0\n0 1 2 3 4 5\n0 2 4 6 8 10\n";
    assert_encodes(*state, qc_parse(*state, "h", array_code, &error), 3 * 1499 + 2);
}

static void a_qc_file_is_expanded_and_punctured(void **state) {
    Error error;
    const CheckMatrix *matrix = qc_parse(*state, "h", "3 1 4\n\n1 -1 6\n\n0 1 1\n", &error);
    assert_ok(matrix, error);
    static const uint32_t columns[] = {9, 6, 10, 7, 11, 4, 8, 5};
    assert_memory_equal(matrix->columns, columns, sizeof columns);
    assert_int_equal(matrix->punctured, 4);

    static const char text[] = "7 3 31\n0 3 7 0 -1 -1 5\n5 -1 11 0 0 -1 9\n9 20 2 -1 0 0 -1\n"
                               "1 1 1 1 1 1 0";
    WordCode *code = ldpc_create(*state, qc_parse(*state, "h", text, &error), WORDS, &error);
    assert_int_equal(code->code_bits, 6 * 31);
    Trial trial = send_words(*state, code, 6.0f);
    for (; trial.pass.iteration < 10; trial.pass.iteration++) {
        code->iterate(code, &trial.pass);
    }
    assert_memory_equal(trial.pass.bits, trial.data, WORDS * code->data_bits);

    static const char *const damaged[][2] = {{"3 1 30000", "at most 65536 columns"},
                                             {"3 1 4\n1 -2 0", "h:2: '-2' should be a shift"},
                                             {"3 1 4\n1 1 0\n1 1", "the file ends"},
                                             {"3 1 4\n1 1 0\n1 1 1 1", "more numbers follow"}};
    for (size_t i = 0; i < COUNT_OF(damaged); i++) {
        assert_null(qc_parse(*state, "h", damaged[i][0], &error));
        assert_contains(error.message, damaged[i][1]);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(the_drawn_ldpc_code_is_regular_and_has_no_4_cycles),
        ARENA_TEST(belief_propagation_matches_the_tanh_rule),
        ARENA_TEST(repeat_accumulate_has_no_light_word_of_one_or_two_bits),
        ARENA_TEST(a_trellis_holds_the_code_words_of_any_matrix_and_no_others),
        ARENA_TEST(the_product_decoder_matches_full_enumeration),
        ARENA_TEST(the_product_transfer_matches_full_enumeration),
        ARENA_TEST(alist_forms_give_one_code_and_dependent_checks_do_no_harm),
        ARENA_TEST(a_damaged_alist_is_named),
        ARENA_TEST(long_codes_meet_every_check),
        ARENA_TEST(a_qc_file_is_expanded_and_punctured),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
