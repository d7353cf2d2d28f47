#include "lab/crossing.h"

enum {
    FIRST_EFFORT = 12, // bursts of errors expected at the wanted BER
    MAX_HALVINGS = 3,  // of the step
};

static const double reach = 25.0;       // dB from the start, beyond which the search gives up
static const double widest_fall = 12.0; // of the BER between two points; a curve bends over more
static const double usual_burst = 20.0; // bit errors in a bad frame, until it is measured

static double burst_size(const Tally *tally) {
    const double errors = tally_ber_with_missed(tally).value * (double)MAX(tally->bits, 1);
    return tally->frame_errors ? fmax(1.0, errors / (double)tally->frame_errors) : usual_burst;
}

// With no error, bursts are taken to be no larger than on the point before.
static Estimate rate_after(const Tally *before, const Tally *tally) {
    if (tally->frame_errors > 0) {
        return tally_ber_with_missed(tally);
    }
    const Estimate none = rate_estimate(0.0, (double)tally->bits / burst_size(before));
    return (Estimate){0.15 * none.high, 0.0, none.high};
}

// A straight line in the logarithm of the BER, with the errors of both ends carried through it.
static Estimate interpolate(const Result *before, const Result *after, double ber) {
    const Estimate a = tally_ber_with_missed(&before->point.tally);
    const Estimate b = rate_after(&before->point.tally, &after->point.tally);
    if (!(b.value < ber && b.value > 0.0)) {
        return (Estimate){NAN, a.low >= ber ? before->ebn0_db : -INFINITY, INFINITY};
    }
    const double span = after->ebn0_db - before->ebn0_db;
    const double slope = log(a.value / b.value) / span;
    const double part = log(a.value / ber) / (slope * span);
    const double level = before->ebn0_db + part * span;
    const double a_down = log(a.value / a.low) / slope;
    const double down = hypot((1.0 - part) * a_down, part * log(b.value / b.low) / slope);
    const double up =
        hypot((1.0 - part) * log(a.high / a.value), part * log(b.high / b.value)) / slope;
    return (Estimate){level, level - fmin(down, part * span + a_down), level + up};
}

Estimate crossing_estimate(const ResultSet *set, const json_t *config, double ber) {
    const Result *before = NULL; // the highest level that is still above the BER
    const Result *after = NULL;
    for (const Result *result = set->results; result < set->results + set->count; result++) {
        if (result->config == config && tally_ber_with_missed(&result->point.tally).value >= ber &&
            (!before || result->ebn0_db > before->ebn0_db)) {
            before = result;
        }
    }
    for (const Result *result = set->results; result < set->results + set->count; result++) {
        if (result->config == config && result->point.tally.trials > 0 &&
            (!before || result->ebn0_db > before->ebn0_db) &&
            (!after || result->ebn0_db < after->ebn0_db)) {
            after = result;
        }
    }
    if (before && after) {
        return interpolate(before, after, ber);
    }
    const bool above = before && tally_ber_with_missed(&before->point.tally).low >= ber;
    const bool below = after && tally_ber_with_missed(&after->point.tally).high < ber;
    return (Estimate){NAN, above ? before->ebn0_db : -INFINITY, below ? after->ebn0_db : INFINITY};
}

typedef struct Walk {
    Journal *journal;
    const CrossingSearch *search;
    PointPlan plan;
    double effort;
    double burst;       // bit errors in a bad frame, above the wanted BER
    double level, step; // the crossing is thought to lie from level to level + step
    bool over;          // cancelled, failed or out of reach
    Error *error;
    bool failed;
} Walk;

static double measure(Walk *walk, double level) {
    const CrossingSearch *search = walk->search;
    Experiment experiment = search->experiment;
    experiment.ebn0_db = rint(1e6 * level) / 1e6;
    walk->plan.limits =
        (Limits){.min_errors = (uint64_t)(2.0 * walk->effort),
                 .max_bits = (uint64_t)fmin(walk->effort * walk->burst / search->ber, 1e18)};
    Result result;
    walk->failed = !journal_measure(walk->journal, &experiment, search->config, &walk->plan,
                                    &result, walk->error);
    walk->over =
        walk->failed || result.point.stop == STOP_NONE || fabs(level - search->start) > reach;
    const double ber = tally_ber_with_missed(&result.point.tally).value;
    if (ber >= search->ber) {
        walk->burst = burst_size(&result.point.tally);
    }
    return ber;
}

// Moves until the crossing lies within the step. Returns the fall of the BER across it.
static double bracket(Walk *walk) {
    double before = measure(walk, walk->level);
    while (!walk->over && before < walk->search->ber) {
        walk->level -= walk->step;
        before = measure(walk, walk->level);
    }
    while (!walk->over) {
        const double after = measure(walk, walk->level + walk->step);
        if (after < walk->search->ber) {
            return before / after;
        }
        walk->level += walk->step;
        before = after;
    }
    return 0.0;
}

bool crossing_search(Journal *journal, const CrossingSearch *search, const PointPlan *plan,
                     Error *error) {
    Walk walk = {.journal = journal,
                 .search = search,
                 .plan = *plan,
                 .effort = FIRST_EFFORT,
                 .burst = usual_burst,
                 .level = search->start,
                 .step = search->step,
                 .error = error};
    for (unsigned halvings = 0; !walk.over;) {
        if (bracket(&walk) > widest_fall && halvings < MAX_HALVINGS) {
            halvings++;
            walk.step /= 2.0;
            continue;
        }
        const Estimate found =
            crossing_estimate(journal_results(journal), search->config, search->ber);
        walk.over |= found.high - found.low <= 2.0 * search->tolerance;
        walk.effort *= 1.5;
    }
    return !walk.failed;
}
