// Density evolution by the reciprocal channel approximation (Chung, 2000). A message is the SNR s
// of a binary-input Gaussian channel. SNRs add at a variable node; at a check their reciprocals
// R(s) = C⁻¹(1 − C(s)) add, where C is that channel's capacity. The schedule is the decoder's.
#include "protograph.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

#include "dsp/random.h"

enum {
    ITERATIONS = 40,
    OCTAVE_BITS = 4, // the table of R has 16 entries for each doubling of s
    LOW_EXPONENT = -40,
    HIGH_EXPONENT = 6,
    TABLE_SIZE = (HIGH_EXPONENT - LOW_EXPONENT) << OCTAVE_BITS,
    RESTARTS = 4,
    MOVES = 300,
};

#define DECODED_SNR 12.0f // a bit error rate below 1e-6
#define PRECISION_DB 0.002
#define EDGE_COST_DB 0.002 // an edge costs time, so it has to earn this

static float reciprocals[TABLE_SIZE + 2];

// 1 − C(s), for an LLR of mean 4s and variance 8s.
static double equivocation(double snr) {
    double sum = 0.0;
    for (int step = -300; step <= 120; step++) {
        const double x = 0.05 * step;
        sum += exp(-0.5 * x * x) * log1p(exp(-4.0 * snr - sqrt(8.0 * snr) * x));
    }
    return 0.05 * sum / sqrt(2.0 * M_PI) / M_LN2;
}

static double snr_of_equivocation(double wanted) {
    double low = LOW_EXPONENT;
    double high = HIGH_EXPONENT - 1;
    for (int round = 0; round < 24; round++) {
        const double middle = 0.5 * (low + high);
        *(equivocation(exp2(middle)) > wanted ? &low : &high) = middle;
    }
    return exp2(low);
}

static void fill_table(void) {
    for (int i = 0; i < TABLE_SIZE + 2; i++) {
        const double mantissa = 1.0 + ldexp(i % (1 << OCTAVE_BITS), -OCTAVE_BITS);
        const double snr = ldexp(mantissa, LOW_EXPONENT + (i >> OCTAVE_BITS));
        reciprocals[i] = (float)snr_of_equivocation(1.0 - equivocation(snr));
    }
}

// A float's exponent and leading bits index the table.
static float reciprocal(float snr) {
    const int shift = 23 - OCTAVE_BITS;
    snr = fminf(fmaxf(snr, 0x1p-40f), 0x1p6f);
    uint32_t bits = 0;
    memcpy(&bits, &snr, sizeof bits);
    const float *entry = reciprocals + (bits >> shift) - ((127 + LOW_EXPONENT) << OCTAVE_BITS);
    return entry[0] + (entry[1] - entry[0]) * (float)(bits % (1u << shift)) / (float)(1 << shift);
}

static void update_check(uint32_t row, float own_parity, float *totals, float *messages) {
    float incoming[QC_CORE_COLUMNS];
    double sum = own_parity;
    for (uint32_t rest = row; rest; rest &= rest - 1) {
        const int column = __builtin_ctz(rest);
        totals[column] -= messages[column];
        incoming[column] = reciprocal(totals[column]);
        sum += incoming[column];
    }
    for (uint32_t rest = row; rest; rest &= rest - 1) {
        const int column = __builtin_ctz(rest);
        messages[column] = reciprocal((float)(sum - incoming[column]));
        totals[column] += messages[column];
    }
}

static double rate_of(unsigned count) {
    return QC_DATA_COLUMNS / (double)(QC_DATA_COLUMNS + count - QC_PUNCTURED_COLUMNS);
}

static bool decodes(const uint32_t *rows, unsigned count, double ebn0_db) {
    const float snr = (float)(rate_of(count) * pow(10.0, ebn0_db / 10.0));
    float totals[QC_CORE_COLUMNS];
    float messages[QC_ROWS][QC_CORE_COLUMNS] = {{0}};
    for (int column = 0; column < QC_CORE_COLUMNS; column++) {
        totals[column] = column < QC_PUNCTURED_COLUMNS ? 0.0f : snr;
    }
    for (int iteration = 0; iteration < ITERATIONS; iteration++) {
        for (unsigned row = count; row-- > 0;) {
            update_check(rows[row], row < QC_CORE_ROWS ? 0.0f : reciprocal(snr), totals,
                         messages[row]);
        }
        float least = DECODED_SNR;
        for (int column = 0; column < QC_DATA_COLUMNS; column++) {
            least = fminf(least, totals[column]);
        }
        if (least >= DECODED_SNR) {
            return true;
        }
    }
    return false;
}

static double threshold_below(const uint32_t *rows, unsigned count, double high) {
    double low = protograph_limit(count);
    while (high - low > PRECISION_DB) {
        const double middle = 0.5 * (low + high);
        *(decodes(rows, count, middle) ? &high : &low) = middle;
    }
    return high;
}

double protograph_threshold(const uint32_t *rows, unsigned count) {
    return threshold_below(rows, count, 8.0);
}

double protograph_limit(unsigned count) {
    static double limits[QC_ROWS + 1];
    if (limits[count] == 0.0) {
        limits[count] = 10.0 * log10(snr_of_equivocation(1.0 - rate_of(count)) / rate_of(count));
    }
    return limits[count];
}

static double edge_cost(uint32_t row) {
    return EDGE_COST_DB * __builtin_popcount(row);
}

// Adds, drops or moves an edge.
static uint32_t mutate(uint32_t row, Random *random) {
    row ^= 1u << random_below(random, QC_CORE_COLUMNS);
    return random_below(random, 2) ? row : row ^ 1u << random_below(random, QC_CORE_COLUMNS);
}

// Hill climbing on the last of `count` rows. Returns its cost.
static double climb(uint32_t *rows, unsigned count, Random *random) {
    uint32_t *row = &rows[count - 1];
    double cost = protograph_threshold(rows, count) + edge_cost(*row);
    for (int move = 0; move < MOVES; move++) {
        const uint32_t before = *row;
        *row = mutate(before, random);
        const double to_beat = cost - edge_cost(*row) - 0.25 * PRECISION_DB;
        const int degree = __builtin_popcount(*row);
        if (degree >= 2 && degree < QC_MAX_DEGREE && decodes(rows, count, to_beat)) {
            cost = threshold_below(rows, count, to_beat) + edge_cost(*row);
        } else {
            *row = before;
        }
    }
    return cost;
}

void protograph_design(uint32_t rows[QC_ROWS]) {
    // Data columns of degree 3 or 4, and dual-diagonal parity, which encodes in one pass.
    static const uint32_t core[QC_CORE_ROWS] = {0x3BBB, 0x7775, 0xCEEF, 0x9DDE};
    Random random = {1};
    fill_table();
    memcpy(rows, core, sizeof core);
    for (unsigned count = QC_CORE_ROWS + 1; count <= QC_ROWS; count++) {
        uint32_t best = 0;
        double least = INFINITY;
        for (int restart = 0; restart < RESTARTS; restart++) {
            rows[count - 1] = 1u + random_below(&random, 3); // one or both punctured columns
            rows[count - 1] |= 4u << random_below(&random, QC_CORE_COLUMNS - 2);
            const double cost = climb(rows, count, &random);
            best = cost < least ? rows[count - 1] : best;
            least = fmin(cost, least);
        }
        rows[count - 1] = best;
    }
}
