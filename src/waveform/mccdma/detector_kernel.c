// Multi-user detection for any length, load and alphabet.
//
// MMSE weights each chip by G = H*/(|H|² + 1/γ), equation (11), and despreads. MLSSE gives a bit
// the LLR ln(Σ₀ exp(-Δ²/N0) / Σ₁ exp(-Δ²/N0)), equation (16), where each sum is over the hypotheses
// s with that value of the bit, and Δ = ‖r - H·W·s‖, equation (15).
//
// With the despread values z and the couplings R between codes, the exponent of equation (16) is
// (2·Re(zᴴs) - sᴴRs)/N0, but for a term that no hypothesis s changes.
#include "waveform/mccdma/detector_kernel.h"

#include "waveform/mccdma/lanes.h"

#define LARGEST_EXACT_LLR 60.0f

// The exponents of all hypotheses, as a tree with one level for each user.
typedef struct Search {
    unsigned users, symbol_bits;
    const cf32 *points;
    vf own[MC_MAX_LENGTH][MC_MAX_POINTS];          // the terms of one user's point alone
    Lanes couplings[MC_MAX_LENGTH][MC_MAX_LENGTH]; // [k][l]: what user k's point takes from z[l]
    vf totals[MC_MAX_LENGTH][MC_MAX_POINTS];       // over the hypotheses that hold this point
    vf ceiling;                                    // the largest exponent, once it is known
} Search;

VECTOR_INLINE vf combine(vf a, vf b, bool exact) {
    if (exact) {
        return a + b;
    }
    return vf_max(a, b);
}

VECTOR_INLINE vf nothing(bool exact) {
    return vf_splat(exact ? 0.0f : -INFINITY);
}

VECTOR_INLINE vf add_point(const Search *search, unsigned user, unsigned label, Lanes z, vf base) {
    const cf32 point = search->points[label];
    return base + search->own[user][label] + z.real * crealf(point) + z.imaginary * cimagf(point);
}

VECTOR_INLINE vf visit_leaves(Search *search, unsigned user, Lanes z, vf base, bool exact) {
    vf total = nothing(exact);
    for (unsigned label = 0; label < 1u << search->symbol_bits; label++) {
        vf term = add_point(search, user, label, z, base);
        if (exact) {
            term = vf_exp2(vf_min(term - search->ceiling, vf_splat(1.0f)) * (float)M_LOG2E);
        }
        search->totals[user][label] = combine(search->totals[user][label], term, exact);
        total = combine(total, term, exact);
    }
    return total;
}

// Combines the hypotheses that go on from the choices made for the users before `user`.
static vf visit(Search *search, unsigned user, const Lanes *z, vf base, bool exact) {
    if (user + 1 == search->users) {
        return visit_leaves(search, user, z[user], base, exact);
    }
    vf total = nothing(exact);
    for (unsigned label = 0; label < 1u << search->symbol_bits; label++) {
        Lanes rest[MC_MAX_LENGTH];
        for (unsigned later = user + 1; later < search->users; later++) {
            const Lanes taken = lanes_times(search->couplings[user][later], search->points[label]);
            rest[later] = (Lanes){z[later].real - taken.real, z[later].imaginary - taken.imaginary};
        }
        const vf term =
            visit(search, user + 1, rest, add_point(search, user, label, z[user], base), exact);
        search->totals[user][label] = combine(search->totals[user][label], term, exact);
        total = combine(total, term, exact);
    }
    return total;
}

static vf run_search(Search *search, const Lanes *z, bool exact) {
    for (unsigned user = 0; user < search->users; user++) {
        for (unsigned label = 0; label < 1u << search->symbol_bits; label++) {
            search->totals[user][label] = nothing(exact);
        }
    }
    return visit(search, 0, z, (vf){0}, exact);
}

VECTOR_INLINE vf bit_llr(const vf *totals, unsigned symbol_bits, unsigned bit, bool exact) {
    vf zero = nothing(exact);
    vf one = nothing(exact);
    for (unsigned label = 0; label < 1u << symbol_bits; label++) {
        if (label >> bit & 1) {
            one = combine(one, totals[label], exact);
        } else {
            zero = combine(zero, totals[label], exact);
        }
    }
    if (exact) {
        return (vf_log2(zero) - vf_log2(one)) * (float)M_LN2;
    }
    return zero - one;
}

// Where the exact sums would underflow, the max-log LLR stays.
static void update_llrs(const Search *search, bool exact, vf llrs[][MC_MAX_SYMBOL_BITS]) {
    for (unsigned user = 0; user < search->users; user++) {
        for (unsigned bit = 0; bit < search->symbol_bits; bit++) {
            const vf llr = bit_llr(search->totals[user], search->symbol_bits, bit, exact);
            llrs[user][bit] =
                vf_select(vf_abs(llrs[user][bit]) < LARGEST_EXACT_LLR, llr, llrs[user][bit]);
        }
    }
}

static vf load_prior(const McDetection *detection, unsigned code, size_t place) {
    const int16_t *priors = detection->priors[code];
    if (!priors) {
        return (vf){0};
    }
    return llr_load(priors + place);
}

static void prepare_search(Search *search, const McDetection *detection, const Block *despread,
                           size_t block, size_t symbol, Lanes *z) {
    const McFormat *format = detection->format;
    const float weight = detection->amplitude / sqrtf((float)format->length);
    const float coupling = weight * weight / detection->noise;
    for (unsigned user = 0; user < search->users; user++) {
        const unsigned code = detection->codes.first + user;
        const cf32 rotation = format->rotations[code];
        z[user] = lanes_times((Lanes){despread->real[code], despread->imaginary[code]},
                              conjf(rotation) * (2.0f * weight / detection->noise));
        for (unsigned later = user + 1; later < search->users; later++) {
            const unsigned other = detection->codes.first + later;
            const cf32 turn = 2.0f * coupling * rotation * conjf(format->rotations[other]);
            const vf gain = despread->gain[code ^ other];
            search->couplings[user][later] = (Lanes){gain * crealf(turn), gain * cimagf(turn)};
        }
        vf *own = search->own[user];
        for (unsigned label = 0; label < 1u << format->symbol_bits; label++) {
            own[label] = despread->gain[0] * (-coupling * power_of(format->points[label]));
        }
        const size_t start = mc_block_start(format, code, block) + symbol;
        for (unsigned bit = 0; detection->priors[code] && bit < format->symbol_bits; bit++) {
            const vf prior =
                load_prior(detection, code, start + bit * MC_DATA_SYMBOLS) / detection->llr_scale;
            for (unsigned label = 0; label < 1u << format->symbol_bits; label++) {
                own[label] -= prior * (float)(label >> bit & 1);
            }
        }
    }
}

static void detect_mlsse(const McDetection *detection, const McChip *chips, size_t block,
                         size_t symbol) {
    const McFormat *format = detection->format;
    Block despread = {0};
    block_load(&despread, chips, MIN(format->length, MC_MAX_LENGTH), symbol);
    block_despread(&despread, MIN(format->length, MC_MAX_LENGTH));
    Search search;
    search.users = detection->codes.count;
    search.symbol_bits = format->symbol_bits;
    search.points = format->points;
    Lanes z[MC_MAX_LENGTH] = {0};
    prepare_search(&search, detection, &despread, block, symbol, z);
    vf llrs[MC_MAX_LENGTH][MC_MAX_SYMBOL_BITS] = {0};
    search.ceiling = run_search(&search, z, false);
    update_llrs(&search, false, llrs);
    if (detection->kind == MC_MLSSE_EXACT) {
        run_search(&search, z, true);
        update_llrs(&search, true, llrs);
    }
    for (unsigned user = 0; user < search.users; user++) {
        const unsigned code = detection->codes.first + user;
        for (unsigned bit = 0; detection->llrs[code] && bit < format->symbol_bits; bit++) {
            const size_t place =
                mc_block_start(format, code, block) + bit * MC_DATA_SYMBOLS + symbol;
            llr_store(detection->llrs[code] + place,
                      llrs[user][bit] * detection->llr_scale - load_prior(detection, code, place));
        }
    }
}

void SIMD_KERNEL(mc_detect_mlsse)(const McDetection *detection, const McChip *chips, size_t block) {
    for (size_t b = 0; b < MC_DETECT_BLOCKS; b++) {
        for (size_t symbol = 0; symbol < MC_DATA_SYMBOLS; symbol += VF_LANES) {
            detect_mlsse(detection, chips + b * detection->format->length, block + b, symbol);
        }
    }
}

// Equation (11), and despreading. Returns the power of the noise that is left.
VECTOR_INLINE vf equalize(const McDetection *detection, unsigned length, Block *block) {
    const float chip_power =
        detection->amplitude * detection->amplitude * (float)detection->codes.count / (float)length;
    vf noise_gain = {0};
    for (unsigned l = 0; l < length; l++) {
        const vf inverse = 1.0f / (block->gain[l] + detection->noise / chip_power);
        block->real[l] *= inverse;
        block->imaginary[l] *= inverse;
        block->gain[l] *= inverse;
        noise_gain += block->gain[l] * inverse;
    }
    block_despread(block, length);
    return noise_gain * detection->noise;
}

// A code's despread value is gain[0] times its symbol, plus noise and the other users. Taking both
// as Gaussian gives, at full load, the usual 2√2·y/(1 - μ) for 4-QAM.
VECTOR_INLINE void detect_mmse(const McDetection *detection, unsigned length, unsigned symbol_bits,
                               const McChip *chips, size_t block, size_t symbol) {
    const McFormat *format = detection->format;
    const UserRange codes = detection->codes;
    const float weight = detection->amplitude / sqrtf((float)length);
    Block despread;
    block_load(&despread, chips, length, symbol);
    const vf noise = equalize(detection, length, &despread) + 1e-30f;
    const vf signal = despread.gain[0] * weight;
    for (unsigned code = codes.first; code < codes.first + codes.count; code++) {
        if (!detection->llrs[code]) {
            continue;
        }
        vf others = {0};
        for (unsigned other = codes.first; other < codes.first + codes.count; other++) {
            if (other != code) {
                others += despread.gain[code ^ other] * despread.gain[code ^ other];
            }
        }
        const vf factor = signal * detection->llr_scale / (noise + others * (weight * weight));
        const Lanes y = lanes_times((Lanes){despread.real[code], despread.imaginary[code]},
                                    2.0f * conjf(format->rotations[code]));
        vf exponents[MC_MAX_POINTS];
        for (unsigned label = 0; label < 1u << symbol_bits; label++) {
            const cf32 point = format->points[label];
            exponents[label] =
                y.real * crealf(point) + y.imaginary * cimagf(point) - signal * power_of(point);
        }
        int16_t *llrs = detection->llrs[code] + mc_block_start(format, code, block) + symbol;
        for (unsigned bit = 0; bit < symbol_bits; bit++) {
            llr_store(llrs + bit * MC_DATA_SYMBOLS,
                      factor * bit_llr(exponents, symbol_bits, bit, false));
        }
    }
}

void SIMD_KERNEL(mc_detect_mmse)(const McDetection *detection, const McChip *chips, size_t block) {
    const unsigned length = detection->format->length;
    const unsigned symbol_bits = MIN(detection->format->symbol_bits, MC_MAX_SYMBOL_BITS);
    for (size_t b = 0; b < MC_DETECT_BLOCKS; b++, chips += length) {
        for (size_t symbol = 0; symbol < MC_DATA_SYMBOLS; symbol += VF_LANES) {
            if (length == 8) {
                detect_mmse(detection, 8, symbol_bits, chips, block + b, symbol);
            } else if (symbol_bits == 2) {
                detect_mmse(detection, 4, 2, chips, block + b, symbol);
            } else {
                detect_mmse(detection, 4, symbol_bits, chips, block + b, symbol);
            }
        }
    }
}
