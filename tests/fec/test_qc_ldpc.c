#include "dsp/gaussian.h"
#include "fec/ldpc/qc_decoder.h"
#include "fec/ldpc/qc_decoder_kernel.h"
#include "support/testing.h"

typedef struct Link {
    QcCode code;
    QcEncoder *encoder;
    QcDecoder *decoder;
    QcSoftWord *word;
    uint8_t *data, *decided, *sent;
    float *noisy;
    int16_t *llrs;
    Gaussian *noise;
    Random random;
} Link;

static Link open_link(Arena *arena, size_t data_bits, size_t sent_bits) {
    Error error;
    QcCode code;
    assert_true(qc_code_init(&code, data_bits, sent_bits));
    return (Link){code,
                  qc_encoder_create(arena, &code, &error),
                  qc_decoder_create(arena, &code, &error),
                  arena_allocate(arena, 1, qc_soft_word_bytes(&code)),
                  ARENA_NEW(arena, uint8_t, data_bits),
                  ARENA_NEW(arena, uint8_t, data_bits),
                  ARENA_NEW(arena, uint8_t, sent_bits),
                  ARENA_NEW(arena, float, sent_bits),
                  ARENA_NEW(arena, int16_t, sent_bits),
                  gaussian_create(arena, 1, &error),
                  {2}};
}

static void draw_data(Link *link) {
    for (size_t i = 0; i < link->code.data_bits; i++) {
        link->data[i] = (uint8_t)random_below(&link->random, 2);
    }
    link->word->columns = 0;
}

static void send_copy(Link *link, unsigned redundancy, double ebn0_db) {
    const size_t count = link->code.sent_bits;
    const double snr = from_db(ebn0_db) * (double)link->code.data_bits / (double)count;
    qc_encode(link->encoder, link->data, redundancy, link->sent);
    for (size_t i = 0; i < count; i++) {
        link->noisy[i] = (float)(4.0 * snr * (1 - 2 * link->sent[i]));
    }
    gaussian_add(link->noise, link->noisy, count, (float)sqrt(8.0 * snr));
    for (size_t i = 0; i < count; i++) {
        link->llrs[i] = (int16_t)lrintf(QC_LLR_ONE * link->noisy[i]);
    }
    qc_soft_word_add(&link->code, link->word, link->llrs, redundancy);
}

static bool decodes(Link *link) {
    qc_decoder_start(link->decoder, link->word);
    for (int iteration = 0; iteration < 40 && qc_decoder_iterate(link->decoder) > 0; iteration++) {
    }
    qc_decoder_decide(link->decoder, link->decided);
    return memcmp(link->data, link->decided, link->code.data_bits) == 0;
}

static void every_check_holds_at_every_lifting(void **state) {
    for (size_t lifting = QC_MIN_LIFTING; lifting <= QC_MAX_LIFTING; lifting *= 2) {
        Link link = open_link(*state, QC_DATA_COLUMNS * lifting, QC_WORD_COLUMNS * lifting);
        uint8_t *bits = ARENA_NEW(*state, uint8_t, QC_COLUMNS * lifting);
        draw_data(&link);
        memcpy(bits, link.data, QC_PUNCTURED_COLUMNS * lifting);
        qc_encode(link.encoder, link.data, 0, bits + QC_PUNCTURED_COLUMNS * lifting);
        assert_memory_equal(bits, link.data, link.code.data_bits);
        for (size_t check = 0; check < QC_ROWS * lifting; check++) {
            const QcRow *row = &qc_base_graph[check / lifting];
            unsigned sum = check < QC_CORE_ROWS * lifting ? 0 : bits[link.code.data_bits + check];
            for (const QcEdge *edge = row->edges; edge < row->edges + row->degree; edge++) {
                sum ^= bits[edge->column * lifting + (check + edge->shift) % lifting];
            }
            assert_int_equal(sum, 0);
        }
    }
}

static void sums_of_messages_fit_sixteen_bits(void **state) {
    (void)state;
    int degrees[QC_CORE_COLUMNS] = {0};
    for (const QcRow *row = qc_base_graph; row < qc_base_graph + QC_ROWS; row++) {
        for (unsigned e = 0; e < row->degree; e++) {
            assert_true(++degrees[row->edges[e].column] * QC_MESSAGE_LIMIT + QC_LLR_LIMIT <
                        INT16_MAX);
        }
    }
}

// The limits are those of a binary input: -0.96, 0.19 and 1.63 dB.
static void it_decodes_near_capacity_and_not_below(void **state) {
    static const struct {
        double rate, limit_db;
    } cases[] = {{0.2, -0.96}, {0.5, 0.19}, {0.75, 1.63}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Link link = open_link(*state, 12288, (size_t)(12288 / cases[i].rate));
        for (int frame = 0; frame < 4; frame++) {
            draw_data(&link);
            send_copy(&link, 0, cases[i].limit_db + (frame ? 0.8 : -0.1));
            assert_int_equal(decodes(&link), frame > 0);
        }
    }
}

// At -2 dB, two equal copies of rate 3/4 stay below its limit; two versions make rate 3/8.
static void fresh_parity_gains_more_than_a_repeat(void **state) {
    Link link = open_link(*state, 6144, 8192);
    for (unsigned redundancy = 0; redundancy < 2; redundancy++) {
        draw_data(&link);
        send_copy(&link, 0, -2.0);
        send_copy(&link, redundancy, -2.0);
        assert_int_equal(decodes(&link), redundancy);
    }
}

static double plain_box_plus(double a, double b) {
    return 2.0 * atanh(tanh(0.5 * a) * tanh(0.5 * b));
}

// For the rows that are worked out exactly. The quadratic correction and its rounding leave each
// box-plus within 0.11.
static void the_kernel_matches_the_tanh_rule(void **state) {
    enum {
        SIZE = QC_MIN_LIFTING,
        STRIDE = SIZE + QC_WRAP
    };
    Random random = {3};
    for (unsigned trial = 0; trial < 4 * (simd_cpu_level() + 1); trial++) {
        const unsigned degree = 2 + trial % 4;
        simd_force((SimdLevel)(trial / 4));
        int16_t *llrs = ARENA_NEW(*state, int16_t, 2 * QC_MAX_DEGREE * STRIDE);
        QcLayer layer = {SIZE, degree, llrs + degree * STRIDE,
                         ARENA_NEW(*state, int16_t, degree * SIZE)};
        for (size_t i = 0; i < (degree + 1) * STRIDE; i++) {
            llrs[i] =
                i % STRIDE < SIZE ? (int16_t)(random_below(&random, 301) - 150) : llrs[i - SIZE];
        }
        for (unsigned e = 0; e < degree; e++) {
            layer.sources[e] = llrs + e * STRIDE;
            layer.targets[e] = llrs + (QC_MAX_DEGREE + e) * STRIDE;
            layer.rotations[e] = random_below(&random, SIZE);
        }
        SIMD_SELECT(qc_update_layer)(&layer);
        for (size_t i = 0; i < degree * SIZE; i++) {
            const size_t z = i % SIZE;
            double message = layer.parity[z] / QC_LLR_ONE;
            double own = 0.0;
            for (unsigned e = 0; e < degree; e++) {
                const double llr = layer.sources[e][(z + layer.rotations[e]) % SIZE] / QC_LLR_ONE;
                own = e == i / SIZE ? llr : own;
                message = e == i / SIZE ? message : plain_box_plus(message, llr);
            }
            const int16_t target = layer.targets[i / SIZE][z];
            assert_near(target / QC_LLR_ONE, own + message, 0.11 * (degree - 1));
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(every_check_holds_at_every_lifting),
        ARENA_TEST(sums_of_messages_fit_sixteen_bits),
        ARENA_TEST(it_decodes_near_capacity_and_not_below),
        ARENA_TEST(fresh_parity_gains_more_than_a_repeat),
        ARENA_TEST(the_kernel_matches_the_tanh_rule),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
