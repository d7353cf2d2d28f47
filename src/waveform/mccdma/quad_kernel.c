// MLSSE, equation (16), for the paper's main case, four users of 4-QAM, in 16 bits. The exponent of
// a hypothesis s is (2·Re(zᴴs) - sᴴRs)/N0, as in detector_kernel.c.
//
// Number a user's points by quadrant, q for (1 + j)·j^q. The exponent is then a sum of one term for
// each user, which depends on its q, and one for each pair, which depends on the difference of
// theirs. Every term changes sign when its index grows by 2. Each block is scaled by itself to fit
// 16 bits, so a deep fade loses no precision. A bit's two sums take the largest term over two of
// the other users, and add up the rest.
#include "waveform/mccdma/detector_kernel.h"
#include "waveform/mccdma/lanes.h"

enum {
    USERS = 4,
    PAIRS = 6,
    TERMS = USERS + PAIRS,
    LARGEST_EXPONENT = 16000, // so that the difference of two fits as well
    RUNS = MC_DETECT_BLOCKS * MC_DATA_SYMBOLS / VF_LANES, // of VF_LANES blocks each
};

#define TIE 0.8f // a little over ln 2 fits the curve best on the whole

static const unsigned pair_codes[PAIRS][2] = {{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 3}, {2, 3}};

// For a below b.
VECTOR_INLINE unsigned pair_term(unsigned a, unsigned b) {
    return USERS + a + b - (a == 0);
}

// What turns the despread values and couplings into terms, in units of 16-bit LLRs. The factors of
// a silent code are zero.
typedef struct Factors {
    cf32 of[TERMS];
    size_t starts[MC_DETECT_BLOCKS][USERS];
} Factors;

static Factors find_factors(const McDetection *detection, size_t block) {
    const McFormat *format = detection->format;
    const float scale = detection->llr_scale / detection->noise;
    Factors factors;
    cf32 spread[USERS];
    for (unsigned code = 0; code < USERS; code++) {
        const bool active = users_include(detection->codes, code);
        spread[code] = active ? 0.5f * detection->amplitude * format->rotations[code] : 0.0f;
        factors.of[code] = 2.0f * scale * conjf(spread[code] * format->points[0]);
        for (size_t b = 0; b < MC_DETECT_BLOCKS; b++) {
            factors.starts[b][code] = mc_block_start(format, code, block + b);
        }
    }
    for (unsigned pair = 0; pair < PAIRS; pair++) {
        factors.of[USERS + pair] =
            -2.0f * scale * spread[pair_codes[pair][0]] * conjf(spread[pair_codes[pair][1]]);
    }
    return factors;
}

// A term's real part is its value at index 0, and its imaginary part that at index 1. Returns what
// one step of the integers is worth.
VECTOR_INLINE vf find_terms(const McDetection *detection, const Factors *factors,
                            const McChip *chips, size_t run, vi32 integers[TERMS][2]) {
    const size_t b = run * VF_LANES / MC_DATA_SYMBOLS;
    const size_t symbol = run * VF_LANES % MC_DATA_SYMBOLS;
    Block despread;
    block_load(&despread, chips + b * USERS, USERS, symbol);
    block_despread(&despread, USERS);
    Lanes terms[TERMS];
    vf bound = vf_splat(3.0f * TIE * detection->llr_scale); // for three rounds of log_sum
#pragma GCC unroll 4
    for (unsigned code = 0; code < USERS; code++) {
        terms[code] =
            lanes_times((Lanes){despread.real[code], despread.imaginary[code]}, factors->of[code]);
        if (detection->priors[code]) {
            const int16_t *priors = detection->priors[code] + factors->starts[b][code] + symbol;
            const vf real = 0.5f * llr_load(priors);
            const vf imaginary = 0.5f * llr_load(priors + MC_DATA_SYMBOLS);
            terms[code].real += imaginary + real;
            terms[code].imaginary += imaginary - real;
        }
        bound += vf_max(vf_abs(terms[code].real), vf_abs(terms[code].imaginary));
    }
    // No coupling exceeds gain[0].
    const float strongest = 0.5f * detection->amplitude * detection->amplitude *
                            detection->llr_scale / detection->noise;
    bound += despread.gain[0] * (PAIRS * strongest);
    const vf scale = (float)LARGEST_EXPONENT / bound;
#pragma GCC unroll 6
    for (unsigned pair = 0; pair < PAIRS; pair++) {
        const vf gain = despread.gain[pair_codes[pair][0] ^ pair_codes[pair][1]];
        const cf32 factor = factors->of[USERS + pair];
        terms[USERS + pair] = (Lanes){gain * crealf(factor), gain * cimagf(factor)};
    }
#pragma GCC unroll 10
    for (unsigned term = 0; term < TERMS; term++) {
        integers[term][0] = lanes_round(terms[term].real * scale);
        integers[term][1] = lanes_round(terms[term].imaginary * scale);
    }
    return bound * (1.0f / LARGEST_EXPONENT);
}

VECTOR_INLINE vi16 plus(vi16 sum, const vi16 term[2], unsigned index) {
    return index & 2 ? sum - term[index & 1] : sum + term[index & 1];
}

// Adds the term of users `a` and `b`, at the points qa and qb.
VECTOR_INLINE vi16 plus_pair(vi16 sum, vi16 terms[TERMS][2], unsigned a, unsigned qa, unsigned b,
                             unsigned qb) {
    return plus(sum, terms[pair_term(MIN(a, b), MAX(a, b))], a < b ? qb - qa : qa - qb);
}

// The largest exponent that gives users `a` and a + 1 the points qa and qb. The last user needs no
// search: its best point adds the larger of two magnitudes.
VECTOR_INLINE vi16 search_others(vi16 terms[TERMS][2], unsigned a, unsigned qa, unsigned qb) {
    const unsigned c = a ^ 2;
    vi16 given[2][2]; // the terms of users c and c + 1, with their pairs with the two fixed users
#pragma GCC unroll 4
    for (unsigned i = 0; i < 4; i++) {
        const unsigned user = c + i / 2;
        const unsigned q = i % 2;
        given[i / 2][q] =
            plus_pair(plus_pair(terms[user][q], terms, a, qa, user, q), terms, a + 1, qb, user, q);
    }
    vi16 exponents[4];
#pragma GCC unroll 4
    for (unsigned qc = 0; qc < 4; qc++) {
        const vi16 last = vi16_max(vi16_abs(plus_pair(given[1][0], terms, c, qc, c + 1, 0)),
                                   vi16_abs(plus_pair(given[1][1], terms, c, qc, c + 1, 1)));
        exponents[qc] = plus(last, given[0], qc);
    }
    const vi16 largest =
        vi16_max(vi16_max(exponents[0], exponents[1]), vi16_max(exponents[2], exponents[3]));
    return plus_pair(plus(plus(largest, terms[a], qa), terms[a + 1], qb), terms, a, qa, a + 1, qb);
}

// ln(eᵃ + eᵇ), as the largest of three lines. `tie` is what it adds where a equals b.
VECTOR_INLINE vi16 log_sum(vi16 a, vi16 b, vi16 tie) {
    return vi16_max(vi16_max(a, b), ((a + b) >> 1) + tie);
}

// The LLRs of a user's two bits, from the exponents by its point and its partner's.
VECTOR_INLINE void find_llrs(const vi16 *exponents, size_t own_stride, size_t partner_stride,
                             vi16 tie, vi16 llrs[2]) {
    vi16 of[4];
#pragma GCC unroll 4
    for (size_t q = 0; q < 4; q++) {
        const vi16 *e = exponents + q * own_stride;
        of[q] = log_sum(log_sum(e[0], e[partner_stride], tie),
                        log_sum(e[2 * partner_stride], e[3 * partner_stride], tie), tie);
    }
    llrs[0] = log_sum(of[0], of[3], tie) - log_sum(of[1], of[2], tie);
    llrs[1] = log_sum(of[0], of[1], tie) - log_sum(of[2], of[3], tie);
}

VECTOR_INLINE void detect_two_users(vi16 terms[TERMS][2], unsigned first, vi16 tie,
                                    vi16 llrs[USERS][2]) {
    vi16 exponents[16];
#pragma GCC unroll 16
    for (unsigned both = 0; both < 16; both++) {
        exponents[both] = search_others(terms, first, both / 4, both % 4);
    }
    find_llrs(exponents, 4, 1, tie, llrs[first]);
    find_llrs(exponents, 1, 4, tie, llrs[first + 1]);
}

VECTOR_INLINE vi16 join_halves(vi32 low, vi32 high) {
    return (vi16)(((vu32)low & 0xFFFF) | (vu32)high << 16);
}

// Two runs share a vector: one in the low halves of the 32-bit lanes, one in the high halves.
VECTOR_INLINE void store_llrs(const McDetection *detection, const Factors *factors,
                              size_t first_run, unsigned code, unsigned bit, vi16 llrs,
                              const vf steps[2]) {
    const vi32 halves[] = {(vi32)((vu32)llrs << 16) >> 16, (vi32)llrs >> 16};
    for (size_t half = 0; half < 2; half++) {
        const size_t lane = (first_run + half) * VF_LANES;
        const size_t place = factors->starts[lane / MC_DATA_SYMBOLS][code] + bit * MC_DATA_SYMBOLS +
                             lane % MC_DATA_SYMBOLS;
        vf llr = __builtin_convertvector(halves[half], vf) * steps[half];
        if (detection->priors[code]) {
            llr -= llr_load(detection->priors[code] + place);
        }
        llr_store(detection->llrs[code] + place, llr);
    }
}

void SIMD_KERNEL(mc_detect_quad)(const McDetection *detection, const McChip *chips, size_t block) {
    const Factors factors = find_factors(detection, block);
    for (size_t run = 0; run < RUNS; run += 2) {
        vi32 halves[2][TERMS][2];
        const vf steps[] = {find_terms(detection, &factors, chips, run, halves[0]),
                            find_terms(detection, &factors, chips, run + 1, halves[1])};
        vi16 terms[TERMS][2];
#pragma GCC unroll 20
        for (unsigned i = 0; i < 2 * TERMS; i++) {
            terms[i / 2][i % 2] = join_halves(halves[0][i / 2][i % 2], halves[1][i / 2][i % 2]);
        }
        const float worth = TIE * detection->llr_scale;
        const vi16 tie = join_halves(lanes_round(worth / steps[0]), lanes_round(worth / steps[1]));
        vi16 llrs[USERS][2];
        detect_two_users(terms, 0, tie, llrs);
        detect_two_users(terms, 2, tie, llrs);
        for (unsigned code = 0; code < USERS; code++) {
            for (unsigned bit = 0; detection->llrs[code] && bit < 2; bit++) {
                store_llrs(detection, &factors, run, code, bit, llrs[code][bit], steps);
            }
        }
    }
}
