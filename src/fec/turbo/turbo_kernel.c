// Max-Log-MAP (Robertson, Villebrun and Hoeher, 1995): BCJR in logarithms, with max for each sum.
//     A_t+1(s) = max A_t(s') + Γ_t(s', s)      B_t(s') = max Γ_t(s', s) + B_t+1(s)
//     L_t = max (A + Γ + B) over the branches of a 0, less that over the branches of a 1
//
// A branch metric is at most 3·255 + 511 = 1276, and metrics of one step differ by at most eight
// times that. With state 0's metric taken from all of them every 4 steps, the sum of a forward, a
// branch and a backward metric stays within 25·1276, which fits 16 bits.
#include "fec/turbo/turbo_kernel.h"

#include "fec/columns.h"

enum {
    NORMALIZE_STEPS = 4,
    UNREACHED = -8 * (3 * TURBO_LLR_LIMIT + TURBO_PRIOR_LIMIT),
    BUTTERFLIES = TURBO_STATES / 2,
    LABELS = 8,
};

typedef struct Metrics {
    vi16 of[TURBO_STATES];
} Metrics;

// A step's LLRs, in the order of a label. The first includes the prior.
typedef struct StepValues {
    vi16 of[3];
} StepValues;

VECTOR_INLINE StepValues step_values(const TurboGroup *group, const TurboStep *step) {
    const vi16 *soft = (const vi16 *)group->soft;
    const vi16 prior = ((const vi16 *)group->exchange)[step->input];
    return (StepValues){
        {soft[step->sources[0]] + prior, soft[step->sources[1]], soft[step->sources[2]]}};
}

// A label's complement has the opposite metric, so only labels with an input of 0 are worked out.
VECTOR_INLINE vi16 add_branch(vi16 metric, const StepValues *values, unsigned label) {
    const unsigned even = label & 1 ? ~label : label;
    const vi16 partial = even & 2 ? values->of[0] - values->of[1] : values->of[0] + values->of[1];
    const vi16 branch = even & 4 ? partial - values->of[2] : partial + values->of[2];
    return label & 1 ? metric - branch : metric + branch;
}

VECTOR_INLINE void normalize(Metrics *metrics) {
    const vi16 origin = metrics->of[0];
#pragma GCC unroll 16
    for (unsigned s = 0; s < TURBO_STATES; s++) {
        metrics->of[s] -= origin;
    }
}

VECTOR_INLINE void start_metrics(Metrics *metrics, int16_t other_states) {
    for (unsigned s = 0; s < TURBO_STATES; s++) {
        metrics->of[s] = vi16_splat(s ? other_states : 0);
    }
}

// Butterfly i joins states i and i + 8 to states 2i and 2i + 1.
static void run_forward(const TurboGroup group, const TurboStep *steps, size_t count,
                        Metrics *forward) {
    start_metrics(forward, UNREACHED);
    for (size_t t = 1; t < count; t++) {
        const StepValues values = step_values(&group, &steps[t - 1]);
#pragma GCC unroll 8
        for (unsigned i = 0; i < BUTTERFLIES; i++) {
            const unsigned label = turbo_label(i);
            const vi16 lower = forward[t - 1].of[i];
            const vi16 upper = forward[t - 1].of[i + BUTTERFLIES];
            forward[t].of[2 * i] =
                vi16_max(add_branch(lower, &values, label), add_branch(upper, &values, ~label));
            forward[t].of[2 * i + 1] =
                vi16_max(add_branch(lower, &values, ~label), add_branch(upper, &values, label));
        }
        if (t % NORMALIZE_STEPS == 0) {
            normalize(&forward[t]);
        }
    }
}

// best[label & mask] gets the metric of the best whole path with such a label at this step.
VECTOR_INLINE void step_backward(const StepValues *values, const Metrics *forward,
                                 const Metrics *later, Metrics *earlier, unsigned mask,
                                 vi16 *best) {
    unsigned seen = 0;
#pragma GCC unroll 16
    for (unsigned n = 0; n < TURBO_STATES; n++) {
        const unsigned state = n / 2 + n % 2 * BUTTERFLIES;
        vi16 onward[2];
#pragma GCC unroll 2
        for (unsigned shifted = 0; shifted < 2; shifted++) {
            const unsigned label = shifted ? ~turbo_label(state) : turbo_label(state);
            onward[shifted] = add_branch(later->of[n / 2 * 2 + shifted], values, label);
            const vi16 path = forward->of[state] + onward[shifted];
            const unsigned kind = label & mask;
            best[kind] = seen >> kind & 1 ? vi16_max(best[kind], path) : path;
            seen |= 1u << kind;
        }
        earlier->of[state] = vi16_max(onward[0], onward[1]);
    }
}

// The LLR of one bit of the label. Metrics count each LLR twice.
VECTOR_INLINE vi16 posterior_of(const vi16 *best, unsigned mask, unsigned bit) {
    vi16 sides[2] = {best[0], best[mask]};
#pragma GCC unroll 8
    for (unsigned kind = 1; kind < mask; kind++) {
        sides[kind >> bit & 1] = vi16_max(sides[kind >> bit & 1], best[kind]);
    }
    return (sides[0] - sides[1]) >> 1;
}

VECTOR_INLINE vi16 scale_extrinsic(vi16 value, vi16 limit, vi16 scale) {
    const vi16 limited = vi16_max(vi16_min(value, limit), -limit);
    return (limited * scale + (1 << (TURBO_SCALE_BITS - 1))) >> TURBO_SCALE_BITS;
}

VECTOR_INLINE void run_backward(Turbo *self, const TurboGroup group, unsigned decoder,
                                unsigned mask) {
    const TurboStep *steps = self->steps[decoder];
    const Metrics *forward = (const Metrics *)self->forward;
    vi16 *exchange = (vi16 *)group.exchange;
    vi16 *posterior = (vi16 *)self->posterior;
    vi16 *extrinsic = (vi16 *)self->extrinsic;
    const vi16 limit = vi16_splat(self->extrinsic_limit);
    const vi16 scale = vi16_splat(self->scale);
    const size_t count = self->setup.steps;
    Metrics backward[2];
    start_metrics(&backward[0], decoder == 0 ? UNREACHED : 0);
    for (size_t done = 0; done < count; done++) {
        const TurboStep step = steps[count - 1 - done];
        const StepValues values = step_values(&group, &step);
        Metrics *earlier = &backward[(done + 1) % 2];
        vi16 best[LABELS];
        step_backward(&values, &forward[count - 1 - done], &backward[done % 2], earlier, mask,
                      best);
        if ((done + 1) % NORMALIZE_STEPS == 0) {
            normalize(earlier);
        }
        const vi16 input = posterior_of(best, mask, 0);
        const vi16 news = scale_extrinsic(input - values.of[0], limit, scale);
        if (mask > 1) {
            extrinsic[step.sources[0]] = exchange[step.input] + news;
#pragma GCC unroll 2
            for (unsigned bit = 1; bit < 3; bit++) {
                extrinsic[step.sources[bit]] =
                    scale_extrinsic(posterior_of(best, mask, bit) - values.of[bit], limit, scale);
            }
        }
        posterior[step.input] = input;
        exchange[step.input] = news;
    }
}

void SIMD_KERNEL(turbo_decode)(Turbo *self, const TurboGroup *group, unsigned decoder,
                               bool of_code_bits) {
    run_forward(*group, self->steps[decoder], self->setup.steps, (Metrics *)self->forward);
    if (of_code_bits) {
        run_backward(self, *group, decoder, LABELS - 1);
    } else {
        run_backward(self, *group, decoder, 1);
    }
}

void SIMD_KERNEL(turbo_load)(const Turbo *self, const TurboGroup *group,
                             const int16_t *const *rows) {
    columns_load(rows, self->setup.sent_bits, TURBO_LLR_LIMIT, (vi16 *)group->soft);
}

void SIMD_KERNEL(turbo_store)(Turbo *self, uint8_t *const *bits, int16_t *const *extrinsic) {
    const size_t data_bits = self->setup.steps - TURBO_TAIL;
    vu16 *columns = (vu16 *)self->posterior;
    for (size_t i = 0; i < data_bits; i += 2) { // two decisions, as bytes, to a value
        columns[i / 2] = columns[i] >> 15 | columns[i + 1] >> 15 << 8;
    }
    columns_store((const vi16 *)columns, data_bits, bits);
    if (extrinsic) {
        uint8_t *rows[VI16_LANES];
        for (size_t lane = 0; lane < VI16_LANES; lane++) {
            rows[lane] = (uint8_t *)extrinsic[lane];
        }
        columns_store((const vi16 *)self->extrinsic, self->setup.sent_bits * sizeof(int16_t), rows);
    }
}
