// Max-Log-MAP (Robertson, Villebrun and Hoeher, 1995): BCJR on costs, which are negative
// logarithms, with min for each sum.
//     A_t+1(s) = min A_t(s') + Γ_t(s', s)      B_t(s') = min Γ_t(s', s) + B_t+1(s)
//     L_t = min (A + Γ + B) over the branches of a 1, less that over the branches of a 0
//
// A bit costs |LLR| if it goes against its LLR's sign, and else nothing. So the best path's cost
// grows slowly, and is taken from all metrics every few steps. Sums saturate at 255, which touches
// only paths that are far behind the best.
#include "fec/turbo/turbo_kernel.h"

#include "fec/byte_lanes.h"

enum {
    BUTTERFLIES = TURBO_STATES / 2,
    MAX_LABEL_BITS = 3,
    MAX_LABELS = 1 << MAX_LABEL_BITS,
};

// They outnumber the registers. Without `volatile` the compiler stores them twice in trying to keep
// them there, and loads them again for each use.
typedef struct Metrics {
    volatile vu8 of[TURBO_STATES];
} Metrics;

// One decoder's view of a group.
typedef struct Component {
    vi8 *columns;
    const uint32_t *inputs;
    const vi8 *parities;
    unsigned label_bits; // the input and the parities in use
    vi16 scale;
    uint8_t *decisions;
    vi8 *extrinsic; // NULL unless that of the code bits is wanted
} Component;

typedef struct Costs {
    vi8 input;                     // its LLR, with the prior
    vu8 of_bit[MAX_LABEL_BITS][2]; // by value
} Costs;

VECTOR_INLINE const vi8 *parity_of(const Component *self, size_t t, unsigned bit) {
    return self->parities + t * (self->label_bits - 1) + (bit - 1);
}

VECTOR_INLINE Costs step_costs(const Component *self, size_t t) {
    const vi8 *pair = self->columns + turbo_channel_column(self->inputs[t]);
    Costs costs = {.input = vi8_sum(pair[0], pair[1])};
#pragma GCC unroll 3
    for (unsigned bit = 0; bit < self->label_bits; bit++) {
        const vi8 llr = bit ? *parity_of(self, t, bit) : costs.input;
        costs.of_bit[bit][1] = (vu8)vi8_max(llr, (vi8){0});
        costs.of_bit[bit][0] = costs.of_bit[bit][1] - (vu8)llr;
    }
    return costs;
}

// Of a label's bits but `omitted`. It is at most 128 + 2·63.
VECTOR_INLINE vu8 label_cost(const Component *self, const Costs *costs, unsigned label,
                             unsigned omitted) {
    vu8 sum = {0};
#pragma GCC unroll 3
    for (unsigned bit = self->label_bits; bit > 0; bit--) {
        if (bit - 1 != omitted) {
            sum += costs->of_bit[bit - 1][label >> (bit - 1) & 1];
        }
    }
    return sum;
}

VECTOR_INLINE vu8 branch_cost(const Component *self, const Costs *costs, unsigned label) {
    return label_cost(self, costs, label, MAX_LABEL_BITS);
}

VECTOR_INLINE vu8 cheaper(vu8 metric, vu8 branch, vu8 other_metric, vu8 other_branch) {
    return vu8_min(vu8_sum(metric, branch), vu8_sum(other_metric, other_branch));
}

VECTOR_INLINE void normalize(Metrics *metrics) {
    vu8 least[4];
#pragma GCC unroll 16
    for (unsigned s = 0; s < TURBO_STATES; s++) {
        const vu8 metric = metrics->of[s];
        least[s % 4] = s < 4 ? metric : vu8_min(least[s % 4], metric);
    }
    const vu8 origin = vu8_min(vu8_min(least[0], least[1]), vu8_min(least[2], least[3]));
#pragma GCC unroll 16
    for (unsigned s = 0; s < TURBO_STATES; s++) {
        metrics->of[s] -= origin;
    }
}

VECTOR_INLINE void start_metrics(Metrics *metrics, bool at_rest) {
    for (unsigned s = 0; s < TURBO_STATES; s++) {
        metrics->of[s] = (vu8)vi8_splat(s && at_rest ? -1 : 0);
    }
}

// Butterfly i joins states i and i + 8 to states 2i and 2i + 1.
VECTOR_INLINE void step_forward(const Component *self, size_t t, const Metrics *now,
                                Metrics *next) {
    __builtin_prefetch(&self->columns[turbo_channel_column(self->inputs[t + TURBO_LOOK_AHEAD])]);
    const Costs costs = step_costs(self, t);
#pragma GCC unroll 8
    for (unsigned i = 0; i < BUTTERFLIES; i++) {
        const vu8 straight = branch_cost(self, &costs, turbo_label(i));
        const vu8 crossing = branch_cost(self, &costs, ~turbo_label(i));
        const vu8 lower = now->of[i];
        const vu8 upper = now->of[i + BUTTERFLIES];
        next->of[2 * i] = cheaper(lower, straight, upper, crossing);
        next->of[2 * i + 1] = cheaper(lower, crossing, upper, straight);
    }
    if ((t + 1) % TURBO_NORMALIZE_STEPS == 0) {
        normalize(next);
    }
}

// Unless `best` is NULL, best[label] gets the least A + B among the branches with that label.
VECTOR_INLINE void step_backward(const Component *self, const Costs *costs, const Metrics *later,
                                 Metrics *earlier, const Metrics *forward, vu8 *best) {
    // Butterflies with the same labels follow one another, which saves registers.
    static const unsigned order[BUTTERFLIES] = {0, 6, 3, 5, 2, 4, 1, 7};
    const unsigned mask = (1u << self->label_bits) - 1;
    unsigned seen = 0;
#pragma GCC unroll 8
    for (unsigned n = 0; n < BUTTERFLIES; n++) {
        const unsigned i = order[n];
        const unsigned label = turbo_label(i) & mask;
        const vu8 straight = branch_cost(self, costs, label);
        const vu8 crossing = branch_cost(self, costs, ~label);
        const vu8 even = later->of[2 * i];
        const vu8 odd = later->of[2 * i + 1];
        earlier->of[i] = cheaper(even, straight, odd, crossing);
        earlier->of[i + BUTTERFLIES] = cheaper(even, crossing, odd, straight);
        if (best) {
            const vu8 lower = forward->of[i];
            const vu8 upper = forward->of[i + BUTTERFLIES];
            const vu8 along = cheaper(lower, even, upper, odd);
            const vu8 across = cheaper(lower, odd, upper, even);
            best[label] = seen >> label & 1 ? vu8_min(best[label], along) : along;
            best[label ^ mask] = seen >> label & 1 ? vu8_min(best[label ^ mask], across) : across;
            seen |= 1u << label | 1u << (label ^ mask);
        }
    }
}

// What all but its own LLR says of one bit of the label.
VECTOR_INLINE vi8 extrinsic_of(const Component *self, const Costs *costs, const vu8 *best,
                               unsigned bit) {
    vu8 sides[2] = {0};
#pragma GCC unroll 8
    for (unsigned label = 0; label < 1u << self->label_bits; label++) {
        const vu8 path = vu8_sum(best[label], label_cost(self, costs, label, bit));
        const unsigned side = label >> bit & 1;
        sides[side] = label == side << bit ? path : vu8_min(sides[side], path);
    }
    return vi8_difference((vi8)(sides[1] ^ 0x80), (vi8)(sides[0] ^ 0x80));
}

VECTOR_INLINE vi8 scaled(const Component *self, vi8 llr) {
    const vu16 evens = (vu16)(vi8_evens(llr) * self->scale + 128);
    const vu16 odds = (vu16)(vi8_odds(llr) * self->scale + 128);
    return (vi8)(evens >> 8 | (odds & 0xFF00));
}

VECTOR_INLINE void write_results(const Component *self, size_t t, size_t input, const Costs *costs,
                                 const vu8 *best) {
    vi8 *prior = self->columns + turbo_channel_column(input) + 1;
    const vi8 extrinsic = extrinsic_of(self, costs, best, 0);
    const vi8 news = scaled(self, extrinsic);
    if (self->extrinsic) {
        self->extrinsic[turbo_channel_column(input)] = vi8_sum(*prior, news);
#pragma GCC unroll 2
        for (unsigned bit = 1; bit < self->label_bits; bit++) {
            self->extrinsic[parity_of(self, t, bit) - self->columns] =
                scaled(self, extrinsic_of(self, costs, best, bit));
        }
    }
    *prior = news;
    const uint64_t ones = vi8_signs(vi8_sum(extrinsic, costs->input));
    memcpy(self->decisions + input * (VECTOR_BYTES / 8), &ones, VECTOR_BYTES / 8);
}

// From step `end` down to `first`, with the metrics before step t in backward[t % 2]. While it
// `trains` those, it reads no forward metrics and gives no results.
VECTOR_INLINE void run_backward(const Component *self, size_t first, size_t end, Metrics *backward,
                                const Metrics *forward, bool trains) {
    Metrics *later = &backward[end % 2];
    Metrics *earlier = &backward[(end + 1) % 2];
    for (size_t t = end; t-- > first;) {
        const size_t input = self->inputs[t];
        const Costs costs = step_costs(self, t);
        vu8 best[MAX_LABELS];
        step_backward(self, &costs, later, earlier, &forward[t - first], trains ? NULL : best);
        if (!trains) {
            write_results(self, t, input, &costs, best);
        }
        if (t % TURBO_NORMALIZE_STEPS == 0) {
            normalize(earlier);
        }
        Metrics *spent = later;
        later = earlier;
        earlier = spent;
    }
}

// Windows keep the forward metrics in the cache, however long the frame.
VECTOR_INLINE void run_windows(const Turbo *turbo, const TurboGroup *group, unsigned decoder,
                               unsigned parities, bool of_code_bits) {
    const Component self = {
        .columns = (vi8 *)group->columns,
        .inputs = turbo->inputs[decoder],
        .parities = (const vi8 *)group->columns + turbo_first_parity(turbo, decoder),
        .label_bits = 1 + parities,
        .scale = vi16_splat(turbo->scale),
        .decisions = turbo->decisions,
        .extrinsic = of_code_bits ? (vi8 *)turbo->extrinsic : NULL,
    };
    const size_t steps = turbo->setup.steps;
    Metrics *forward = (Metrics *)turbo->forward;
    start_metrics(forward, true);
    for (size_t first = 0; first < steps; first += TURBO_WINDOW) {
        const size_t end = MIN(first + TURBO_WINDOW, steps);
        for (size_t t = first; t < end; t++) {
            step_forward(&self, t, &forward[t - first], &forward[t - first + 1]);
        }
        const size_t trained_from = MIN(end + TURBO_TRAINING, steps);
        Metrics backward[2];
        start_metrics(&backward[trained_from % 2], decoder == 0 && trained_from == steps);
        run_backward(&self, end, trained_from, backward, forward, true);
        run_backward(&self, first, end, backward, forward, false);
        forward[0] = forward[end - first];
    }
}

void SIMD_KERNEL(turbo_decode)(Turbo *self, const TurboGroup *group, unsigned decoder,
                               bool of_code_bits) {
    if (self->parities == 1) {
        run_windows(self, group, decoder, 1, of_code_bits);
    } else {
        run_windows(self, group, decoder, 2, of_code_bits);
    }
}
