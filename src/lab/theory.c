// BPSK has BER = Q(√(2·Eb/N0)). Its averages over fading use Craig's form of Q (1991), which needs
// only the moment-generating function of the energy. For MRC of L equal Rayleigh branches,
//     BER = (1/π) ∫ (1 + (Eb/N0) / (L·sin²θ))^-L dθ, from 0 to π/2
#include "lab/theory.h"

#include "dsp/random.h"

enum {
    ANGLES = 24,      // of Craig's integral
    PLACEMENTS = 400, // of a symbol's chips among the subcarriers
};

static const double occupied_band = 0.75; // of the sample rate

double theory_bpsk(double ebn0_db) {
    return 0.5 * erfc(sqrt(from_db(ebn0_db)));
}

double theory_bpsk_level(double ber) {
    double level = 0.0;
    for (int halving = 0; halving < 40; halving++) {
        level += ldexp(theory_bpsk(level) > ber ? 32.0 : -32.0, -halving);
    }
    return level;
}

// Craig's form: with received energy g·Eb, BER = (1/π) ∫ E[exp(-g·s)] dθ from 0 to π/2, where
// s = (Eb/N0) / sin²θ. This is s at step `angle`; each step weighs 1 / (2·ANGLES).
static double craig_argument(double ebn0_db, size_t angle) {
    return from_db(ebn0_db) / pow(sin(M_PI_2 * ((double)angle + 0.5) / ANGLES), 2.0);
}

double theory_rayleigh(double ebn0_db, unsigned branches) {
    double sum = 0.0;
    for (size_t angle = 0; angle < ANGLES; angle++) {
        sum += pow(1.0 + craig_argument(ebn0_db, angle) / branches, -(double)branches);
    }
    return sum / (2.0 * ANGLES);
}

// (3·Q(d) + 2·Q(3d) - Q(5d)) / 4 with d² = 0.8·Eb/N0. Each term is BPSK's at another level.
double theory_16qam(double ebn0_db, unsigned branches) {
    static const double weights[] = {0.75, 0.5, -0.25};
    double sum = 0.0;
    for (size_t i = 0; i < COUNT_OF(weights); i++) {
        const double level = ebn0_db + to_db(0.4 * pow(2.0 * (double)i + 1.0, 2.0));
        sum += weights[i] * (branches ? theory_rayleigh(level, branches) : theory_bpsk(level));
    }
    return sum;
}

double theory_plain_msk(double ebn0_db) {
    const double p = theory_bpsk(ebn0_db);
    return 2.0 * p * (1.0 - p);
}

double theory_all_paths(double ebn0_db, const PathTable *table) {
    double sum = 0.0;
    for (size_t angle = 0; angle < ANGLES; angle++) {
        double product = 1.0;
        for (const PathSpec *path = table->paths; path < table->paths + table->count; path++) {
            const double s = craig_argument(ebn0_db, angle) * path->power;
            const double scattered = table->fading ? s / (1.0 + path->rice_factor) : 0.0;
            product *= exp((scattered - s) / (1.0 + scattered)) / (1.0 + scattered);
        }
        sum += product;
    }
    return sum / (2.0 * ANGLES);
}

typedef struct ChipMatrix {
    double complex at[MAX_BOUND_CHIPS][MAX_BOUND_CHIPS];
} ChipMatrix;

// det(I + s·R). The matrix is positive definite, so elimination needs no pivoting.
static double shifted_determinant(ChipMatrix r, size_t size, double s) {
    double determinant = 1.0;
    for (size_t k = 0; k < size; k++) {
        const double pivot = creal(r.at[k][k]) + 1.0 / s;
        determinant *= pivot * s;
        for (size_t row = k + 1; row < size; row++) {
            for (size_t column = k + 1; column <= row; column++) {
                r.at[row][column] -= r.at[row][k] * conj(r.at[column][k]) / pivot;
            }
        }
    }
    return determinant;
}

// The lower triangle of the correlation between the gains of randomly placed chips.
static ChipMatrix draw_correlation(const PathTable *table, size_t chips, Random *random) {
    ChipMatrix r = {0};
    double frequencies[MAX_BOUND_CHIPS];
    for (size_t chip = 0; chip < chips; chip++) {
        frequencies[chip] = occupied_band * random_uniform(random);
    }
    for (const PathSpec *path = table->paths; path < table->paths + table->count; path++) {
        double complex turns[MAX_BOUND_CHIPS];
        for (size_t row = 0; row < chips; row++) {
            turns[row] = phasor(frequencies[row] * path->delay);
            for (size_t column = 0; column <= row; column++) {
                r.at[row][column] += path->power * turns[row] * conj(turns[column]);
            }
        }
    }
    return r;
}

double theory_spread_subcarriers(double ebn0_db, const PathTable *table, unsigned chips) {
    Random random = {1};
    double sum = 0.0;
    for (size_t placement = 0; placement < PLACEMENTS; placement++) {
        const ChipMatrix r = draw_correlation(table, chips, &random);
        for (size_t angle = 0; angle < ANGLES; angle++) {
            sum += 1.0 / shifted_determinant(r, chips, craig_argument(ebn0_db, angle) / chips);
        }
    }
    return sum / (2.0 * ANGLES * PLACEMENTS);
}

double theory_shannon_level(double spectral_efficiency) {
    const double nats = fmax(spectral_efficiency, 1e-9) * M_LN2;
    return to_db(M_LN2 * expm1(nats) / nats);
}
