#include "dsp/samples_kernel.h"

#include "dsp/vector.h"

enum {
    RUN_SAMPLES = 1024, // single precision is trusted for this long; then double takes over
    CHAINS = 4,         // independent sums, to cover the latency of an addition
    STRIDE = CHAINS * VF_SAMPLES,
    FILTER_VECTORS = 8, // of outputs that are summed at once
    FEW_TAPS = 8, // the short interpolator's, for which a loop of unknown length costs a seventh
};

// The last samples of a block, padded with zeros to a whole vector.
VECTOR_INLINE vf load_tail(const cf32 *in, size_t count) {
    vf v = {0};
    memcpy(&v, in, count * sizeof *in);
    return v;
}

// The sums are taken about the first sample, so that a large offset does not swamp the power.
Moments SIMD_KERNEL(samples_moments)(const cf32 *in, size_t count) {
    const vf origin = vf_splat_complex(in[0]);
    double complex sum = 0.0;
    double energy = 0.0;
    size_t n = 0;
    while (n + STRIDE <= count) {
        vf sums[CHAINS] = {0};
        vf energies[CHAINS] = {0};
        for (const size_t end = MIN(count, n + RUN_SAMPLES); n + STRIDE <= end; n += STRIDE) {
            for (size_t c = 0; c < CHAINS; c++) {
                const vf x = vf_load(in + n + c * VF_SAMPLES) - origin;
                sums[c] += x;
                energies[c] += x * x;
            }
        }
        sum += vf_complex_sum(sums[0] + sums[1] + sums[2] + sums[3]);
        energy += vf_sum(energies[0] + energies[1] + energies[2] + energies[3]);
    }
    for (; n < count; n++) {
        sum += in[n] - in[0];
        energy += power_of(in[n] - in[0]);
    }
    const cf32 shift = (cf32)(sum / (double)count);
    return (Moments){in[0] + shift, fmaxf(0.0f, (float)(energy / (double)count) - power_of(shift))};
}

static double complex exact_phasor(double cycles) {
    const double angle = TWO_PI * (cycles - rint(cycles));
    return cos(angle) + sin(angle) * (double complex)I;
}

void SIMD_KERNEL(samples_mix)(const cf32 *in, cf32 *out, size_t count, const Mixing *mixing) {
    cf32 first_turns[STRIDE];
    const double complex one_step = exact_phasor(mixing->frequency);
    double complex stride_step = 1.0;
    for (size_t n = 0; n < STRIDE; n++) {
        first_turns[n] = (cf32)stride_step;
        stride_step *= one_step;
    }
    const vf step = vf_splat_complex((cf32)stride_step);
    const vf offset = vf_splat_complex(mixing->offset);
    const double complex run_step = exact_phasor(mixing->frequency * RUN_SAMPLES);
    double complex run_start = mixing->gain * exact_phasor(mixing->phase);
    for (size_t n = 0; n < count; run_start *= run_step) {
        vf turns[CHAINS];
        for (size_t c = 0; c < CHAINS; c++) {
            turns[c] = vf_complex_product(vf_load(first_turns + c * VF_SAMPLES),
                                          vf_splat_complex((cf32)run_start));
        }
        const size_t end = MIN(count, n + RUN_SAMPLES);
        for (; n + STRIDE <= end; n += STRIDE) {
            for (size_t c = 0; c < CHAINS; c++) {
                const vf x = vf_load(in + n + c * VF_SAMPLES) - offset;
                vf_store(out + n + c * VF_SAMPLES, vf_complex_product(x, turns[c]));
                turns[c] = vf_complex_product(turns[c], step);
            }
        }
        if (n < end) {
            cf32 last_turns[STRIDE];
            for (size_t c = 0; c < CHAINS; c++) {
                vf_store(last_turns + c * VF_SAMPLES, turns[c]);
            }
            for (const cf32 *turn = last_turns; n < end; n++) {
                out[n] = (in[n] - mixing->offset) * *turn++;
            }
        }
    }
}

// The circle is a little small, so that rounding cannot carry a sample past 1.
VECTOR_INLINE vf limit(vf x) {
    const float radius = 0.99999f;
    const vf power = x * x + vf_swap_parts(x * x);
    return x * (radius / vf_sqrt(vf_max(power, vf_splat(radius * radius))));
}

// Samples beyond the circle are rare, so a run is scaled first and limited only if it has one.
void SIMD_KERNEL(samples_scale_and_limit)(const cf32 *in, cf32 *out, size_t count, float gain) {
    size_t n = 0;
    while (n + VF_SAMPLES <= count) {
        const size_t start = n;
        vf peak = {0};
        for (const size_t end = MIN(count, n + RUN_SAMPLES); n + VF_SAMPLES <= end;
             n += VF_SAMPLES) {
            const vf x = vf_load(in + n) * gain;
            peak = vf_max(peak, x * x + vf_swap_parts(x * x));
            vf_store(out + n, x);
        }
        if (vf_sum(vf_max(peak - 0.9999f, vf_splat(0.0f))) > 0.0f) {
            for (size_t i = start; i < n; i += VF_SAMPLES) {
                vf_store(out + i, limit(vf_load(out + i)));
            }
        }
    }
    const vf tail = limit(load_tail(in + n, count - n) * gain);
    memcpy(out + n, &tail, (count - n) * sizeof *out);
}

VECTOR_INLINE vu32 vu32_max(vu32 a, vu32 b) {
#ifdef __AVX2__
    return (vu32)VECTOR_X86(max_epu32)((NativeIntegers)a, (NativeIntegers)b);
#else
    return (vu32)vf_select(a > b, (vf)a, (vf)b);
#endif
}

VECTOR_INLINE vu32 vu32_min(vu32 a, vu32 b) {
#ifdef __AVX2__
    return (vu32)VECTOR_X86(min_epu32)((NativeIntegers)a, (NativeIntegers)b);
#else
    return (vu32)vf_select(a < b, (vf)a, (vf)b);
#endif
}

VECTOR_INLINE bool any_set(vi32 mask) {
    return vf_sum(__builtin_convertvector(mask, vf)) != 0.0f;
}

// Shifted left, the bits of floats keep the order of their magnitudes, with NaN the largest.
VECTOR_INLINE vu32 size_of(vf x) {
    return (vu32)x << 1;
}

// Less 1, zero is larger still.
VECTOR_INLINE bool copy_if_usable(const cf32 *in, cf32 *out, size_t count) {
    const vu32 largest = size_of(vf_splat(SAMPLE_LARGEST));
    const vu32 smallest = size_of(vf_splat(SAMPLE_SMALLEST)) - 1;
    vu32 most = largest;
    vu32 least = smallest;
    for (size_t n = 0; n < count; n += 2 * VF_SAMPLES) {
        const vf first = vf_load(in + n);
        const vf second = vf_load(in + n + VF_SAMPLES);
        most = vu32_max(most, vu32_max(size_of(first), size_of(second)));
        least = vu32_min(least, vu32_min(size_of(first) - 1, size_of(second) - 1));
        vf_store(out + n, first);
        vf_store(out + n + VF_SAMPLES, second);
    }
    return !any_set((most != largest) | (least != smallest));
}

static size_t copy_usable_parts(const cf32 *in, cf32 *out, size_t count) {
    const float *parts = (const float *)in;
    unsigned wild = 0;
    for (size_t i = 0; i < 2 * count; i++) {
        const float size = fabsf(parts[i]);
        wild += !(size <= SAMPLE_LARGEST);
        ((float *)out)[i] = size <= SAMPLE_LARGEST && size >= SAMPLE_SMALLEST ? parts[i] : 0.0f;
    }
    return wild;
}

size_t SIMD_KERNEL(samples_sanitize)(const cf32 *in, cf32 *out, size_t count) {
    const size_t whole = count - count % (2 * VF_SAMPLES);
    const size_t done = copy_if_usable(in, out, whole) ? whole : 0;
    return copy_usable_parts(in + done, out + done, count - done);
}

float SIMD_KERNEL(samples_energy)(const cf32 *in, size_t count) {
    vf sums[CHAINS] = {0};
    size_t n = 0;
    for (; n + STRIDE <= count; n += STRIDE) {
        for (size_t c = 0; c < CHAINS; c++) {
            const vf x = vf_load(in + n + c * VF_SAMPLES);
            sums[c] += x * x;
        }
    }
    float energy = vf_sum(sums[0] + sums[1] + sums[2] + sums[3]);
    for (; n < count; n++) {
        energy += power_of(in[n]);
    }
    return energy;
}

// The lanes of `straight` add up to the real part, and those of `crossed`, with alternate signs, to
// the imaginary part.
VECTOR_INLINE cf32 fold_products(vf straight, vf crossed) {
    const vf signs = vf_splat_complex(make_complex(-1.0f, 1.0f));
    const vi32 is_real = signs < 0.0f;
    crossed *= signs;
    return vf_complex_sum(vf_select(is_real, straight, crossed) +
                          vf_swap_parts(vf_select(is_real, crossed, straight)));
}

// Each load of the reference serves every lag.
VECTOR_INLINE void correlate_lags(const cf32 *in, const cf32 *reference, size_t count,
                                  size_t spacing, size_t lags, cf32 *sums) {
    vf straight[CHAINS] = {0};
    vf crossed[CHAINS] = {0};
    size_t n = 0;
    for (; n + VF_SAMPLES <= count; n += VF_SAMPLES) {
        const vf known = vf_load(reference + n);
#pragma GCC unroll 4
        for (size_t lag = 0; lag < lags; lag++) {
            const vf x = vf_load_once(in + n + lag * spacing);
            straight[lag] += x * known;
            crossed[lag] += x * vf_swap_parts(known);
        }
    }
#pragma GCC unroll 4
    for (size_t lag = 0; lag < lags; lag++) {
        cf32 sum = fold_products(straight[lag], crossed[lag]);
        for (size_t i = 0; i < count % VF_SAMPLES; i++) {
            sum += in[n + i + lag * spacing] * conjf(reference[n + i]);
        }
        sums[lag] = sum;
    }
}

void SIMD_KERNEL(samples_correlate_lags)(const cf32 *in, const cf32 *reference, size_t count,
                                         Lags lags, cf32 *sums) {
    size_t lag = 0;
    for (; lag + CHAINS <= lags.count; lag += CHAINS) {
        correlate_lags(in + lag * lags.spacing, reference, count, lags.spacing, CHAINS, sums + lag);
    }
    const cf32 *rest = in + MIN(lag, lags.count - 1) * lags.spacing;
    if (lags.count - lag == 3) {
        correlate_lags(rest, reference, count, lags.spacing, 3, sums + lag);
    } else if (lags.count - lag == 2) {
        correlate_lags(rest, reference, count, lags.spacing, 2, sums + lag);
    } else if (lags.count - lag == 1) {
        correlate_lags(rest, reference, count, lags.spacing, 1, sums + lag);
    }
}

// Adds uses·VF_SAMPLES taps. Tap k + VF_SAMPLES of one output vector reads what tap k of the next
// reads, so each load, which is the slow part, serves several taps.
VECTOR_INLINE void add_taps(const cf32 *in, const float *taps, size_t uses, vf *sums) {
#pragma GCC unroll 1
    for (size_t k = 0; k < VF_SAMPLES; k++) {
#pragma GCC unroll 16
        for (size_t load = 0; load < FILTER_VECTORS + uses - 1; load++) {
            const vf x = vf_load_once(in + k + load * VF_SAMPLES);
#pragma GCC unroll 8
            for (size_t use = 0; use < uses; use++) {
                if (load - use < FILTER_VECTORS) {
                    sums[load - use] += taps[k + use * VF_SAMPLES] * x;
                }
            }
        }
    }
}

VECTOR_INLINE void filter_vectors(const cf32 *in, cf32 *out, size_t vectors, const float *taps,
                                  size_t tap_count) {
    vf sums[FILTER_VECTORS] = {0};
    size_t k = 0;
    if (vectors == FILTER_VECTORS) {
        for (; k + 4 * VF_SAMPLES <= tap_count; k += 4 * VF_SAMPLES) {
            add_taps(in + k, taps + k, 4, sums);
        }
        if (k + 3 * VF_SAMPLES <= tap_count) {
            add_taps(in + k, taps + k, 3, sums);
            k += 3 * VF_SAMPLES;
        } else if (k + 2 * VF_SAMPLES <= tap_count) {
            add_taps(in + k, taps + k, 2, sums);
            k += 2 * VF_SAMPLES;
        }
    }
    for (; k < tap_count; k++) {
#pragma GCC unroll 8
        for (size_t v = 0; v < vectors; v++) {
            sums[v] += taps[k] * vf_load(in + k + v * VF_SAMPLES);
        }
    }
#pragma GCC unroll 8
    for (size_t v = 0; v < vectors; v++) {
        vf_store(out + v * VF_SAMPLES, sums[v]);
    }
}

void SIMD_KERNEL(samples_filter)(const cf32 *in, cf32 *out, size_t count, const float *taps,
                                 size_t tap_count) {
    size_t n = 0;
    for (; n + FILTER_VECTORS * VF_SAMPLES <= count; n += FILTER_VECTORS * VF_SAMPLES) {
        if (tap_count == FEW_TAPS) {
            filter_vectors(in + n, out + n, FILTER_VECTORS, taps, FEW_TAPS);
        } else {
            filter_vectors(in + n, out + n, FILTER_VECTORS, taps, tap_count);
        }
    }
    for (; n + VF_SAMPLES <= count; n += VF_SAMPLES) {
        filter_vectors(in + n, out + n, 1, taps, tap_count);
    }
    for (; n < count; n++) {
        cf32 sum = 0.0f;
        for (size_t k = 0; k < tap_count; k++) {
            sum += taps[k] * in[n + k];
        }
        out[n] = sum;
    }
}
