#include "lab/crossing.h"

enum {
    FIRST_EFFORT = 6, // bursts of errors expected at the wanted BER
    MAX_HALVINGS = 3, // of the step
};

static const double reach = 25.0;       // dB from the start, beyond which the search gives up
static const double widest_fall = 12.0; // of the BER between two points; a curve bends over more
static const double usual_burst = 20.0; // bit errors in a bad frame, until it is measured

static const double farthest_part = 2.0; // of the way between two points, to extend their line
static const double part_step = 1.0 / 512;

static double errors_per_frame(const Tally *tally) {
    const double errors = tally_ber_with_missed(tally).value * (double)MAX(tally->bits, 1);
    return tally->frame_errors ? fmax(1.0, errors / (double)tally->frame_errors) : usual_burst;
}

// Bit errors that come together: those of a bad frame or, by their spread, those of a whole fade.
static double burst_size(const Tally *tally) {
    const double errors = (double)MAX(tally->bit_errors, 1);
    return fmax(errors_per_frame(tally),
                (double)tally->bit_error_squares / errors - errors / (double)tally->trials);
}

// With no error, bursts are taken to be no larger than on the point before.
static Estimate rate_after(const Tally *before, const Tally *tally) {
    if (tally->frame_errors > 0) {
        return tally_ber_with_missed(tally);
    }
    const Estimate none = rate_estimate(0.0, (double)tally->bits / burst_size(before));
    return (Estimate){0.15 * none.high, 0.0, none.high};
}

// How far weight·ln(rate) may be off, upward (`side` 1) or downward (-1).
static double log_margin(Estimate rate, double weight, double side) {
    return weight * log(fmax(weight * side > 0.0 ? rate.high : rate.low, 1e-99) / rate.value);
}

// Fieller's method, which allows for a doubtful slope: goes from `part` toward `side` until the
// line's own interval leaves the wanted BER.
static double interval_end(Estimate a, Estimate b, double part, double side) {
    for (int step = 0; step * part_step < farthest_part; step++) {
        const double x = part + side * step * part_step;
        const double margin = hypot(log_margin(a, 1.0 - x, side), log_margin(b, x, side));
        if ((double)step * part_step * log(a.value / b.value) >= margin) {
            return x;
        }
    }
    return side * INFINITY;
}

// A straight line in the logarithm of the BER.
static Estimate interpolate(const Result *before, const Result *after, double ber) {
    const Estimate a = tally_ber_with_missed(&before->point.tally);
    const Estimate b = rate_after(&before->point.tally, &after->point.tally);
    if (!(b.value < ber && b.value > 0.0)) {
        return (Estimate){NAN, -INFINITY, INFINITY};
    }
    const double span = after->ebn0_db - before->ebn0_db;
    const double part = log(a.value / ber) / log(a.value / b.value);
    return (Estimate){before->ebn0_db + span * part,
                      before->ebn0_db + span * interval_end(a, b, part, -1.0),
                      before->ebn0_db + span * interval_end(a, b, part, 1.0)};
}

// Where the line gives no end, the nearest point that is clearly on that side does.
static Estimate close_ends(const ResultSet *set, const json_t *config, double ber, Estimate found) {
    Estimate clear = {found.value, -INFINITY, INFINITY};
    for (const Result *result = set->results; result < set->results + set->count; result++) {
        const Estimate rate = tally_ber_with_missed(&result->point.tally);
        if (result->config == config && rate.low >= ber) {
            clear.low = fmax(clear.low, result->ebn0_db);
        } else if (result->config == config && rate.high < ber &&
                   !(result->ebn0_db < found.value)) {
            clear.high = fmin(clear.high, result->ebn0_db);
        }
    }
    return (Estimate){found.value, isinf(found.low) ? clear.low : found.low,
                      isinf(found.high) ? clear.high : found.high};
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
    const Estimate unknown = {NAN, -INFINITY, INFINITY};
    return close_ends(set, config, ber,
                      before && after ? interpolate(before, after, ber) : unknown);
}

typedef struct Walk {
    Journal *journal;
    const CrossingSearch *search;
    PointPlan plan;
    double effort;
    double burst, burst_frames; // bit and frame errors that come together, above the wanted BER
    double level, step;         // the crossing is thought to lie from level to level + step
    bool over;                  // cancelled, failed or out of reach
    Error *error;
    bool failed;
} Walk;

static double measure(Walk *walk, double level) {
    const CrossingSearch *search = walk->search;
    Experiment experiment = search->experiment;
    experiment.ebn0_db = rint(1e6 * level) / 1e6;
    walk->plan.limits =
        (Limits){.min_errors = (uint64_t)(2.0 * walk->effort * walk->burst_frames),
                 .max_bits = (uint64_t)fmin(walk->effort * walk->burst / search->ber, 1e18)};
    Result result;
    walk->failed = !journal_measure(walk->journal, &experiment, search->config, &walk->plan,
                                    &result, walk->error);
    walk->over =
        walk->failed || result.point.stop == STOP_NONE || fabs(level - search->start) > reach;
    const double ber = tally_ber_with_missed(&result.point.tally).value;
    if (ber >= search->ber) {
        walk->burst = burst_size(&result.point.tally);
        walk->burst_frames = walk->burst / errors_per_frame(&result.point.tally);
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
                 .burst_frames = 1.0,
                 .level = search->start,
                 .step = search->step,
                 .error = error};
    for (unsigned halvings = 0; !walk.over;) {
        if (bracket(&walk) > widest_fall && halvings < MAX_HALVINGS && walk.effort > FIRST_EFFORT) {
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
