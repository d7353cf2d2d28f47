// A weighted fit of a line to the logarithm of the BER near the wanted one:
//     ln(BER(x) / wanted) = -slope·(x - crossing)
// The interval is that of the profile likelihood: the crossings whose χ², at their own best slope,
// lies within 3.84 of the least.
#include "lab/crossing.h"

enum {
    MAX_FIT_POINTS = 64,
    POOLED_FAILURES = 50,
    SEARCH_STEPS = 24,
};

// A curve is no straight line. Where its BER is e^d times the wanted one, the logarithm is taken to
// lie off the tangent by up to these times d²: below it on a cliff, above it where a floor begins.
// tests/lab/check_crossings.c shows that they and the allowance give the interval its coverage.
static const double cliff_bend = 0.4;
static const double floor_bend = 0.9;
static const double burst_allowance = 1.5;   // for a size that is itself measured
static const double barely_measured = 30.0;  // a bound this far above the BER shows no side
static const double interval_misfit = 3.841; // chi-square at 95%, with one degree of freedom
static const double steepest = 200.0;        // slope; a decade in 0.01 dB

// Logarithms of rates are relative to the wanted BER.
typedef struct FitPoint {
    double level;
    double log_rate;     // of the upper bound, if the point had no error
    double below, above; // 95% margins; both 0 if the point had no error
} FitPoint;

typedef struct Fit {
    FitPoint points[MAX_FIT_POINTS];
    size_t count;
    double lowest, highest; // levels
    double level;           // the crossing that is being tried
} Fit;

static const Result *next_lower(const ResultSet *set, const Result *point) {
    const Result *found = NULL;
    for (const Result *other = set->results; other < set->results + set->count; other++) {
        const bool on_curve = other->config == point->config && other->point.tally.trials > 0;
        const bool nearer = !found || other->ebn0_db > found->ebn0_db;
        if (on_curve && other->ebn0_db < point->ebn0_db && nearer) {
            found = other;
        }
    }
    return found;
}

// A few failed trials say little about the size of a burst of errors. Bursts shrink as the level
// rises, so those of the points below are a safe measure, once there are enough of them.
static Estimate point_rate(const ResultSet *set, const Result *point) {
    const Tally *own = &point->point.tally;
    double errors = 0.0;
    double weighted_sizes = 0.0;
    uint64_t failed = 0;
    for (const Result *lower = point; lower && failed < POOLED_FAILURES;
         lower = next_lower(set, lower)) {
        const Tally *tally = &lower->point.tally;
        errors += (double)tally->bit_errors;
        weighted_sizes += (double)tally->bit_errors * tally_burst_size(tally);
        failed += tally->failed_trials;
    }
    if (failed < POOLED_FAILURES / 2 || errors == 0.0) {
        return tally_ber_with_missed(own);
    }
    const double burst = burst_allowance * fmax(weighted_sizes / errors, tally_burst_size(own));
    const Estimate found =
        rate_estimate((double)own->bit_errors / burst, (double)own->bits / burst);
    return tally_add_missed(own, found);
}

// When there are too many, the point that is farthest from the wanted BER makes room.
static void add_point(Fit *fit, double level, Estimate rate, double ber) {
    FitPoint point = {.level = level, .log_rate = log(rate.high / ber)};
    if (rate.value > 0.0) {
        point.log_rate = log(rate.value / ber);
        const double square = point.log_rate * point.log_rate;
        point.below = hypot(log(rate.value / fmax(rate.low, 1e-99)), floor_bend * square) + 1e-9;
        point.above = hypot(log(rate.high / rate.value), cliff_bend * square) + 1e-9;
    }
    fit->lowest = fmin(fit->lowest, level);
    fit->highest = fmax(fit->highest, level);
    if (fit->count < MAX_FIT_POINTS) {
        fit->points[fit->count++] = point;
        return;
    }
    for (FitPoint *kept = fit->points; kept < fit->points + fit->count; kept++) {
        if (fabs(kept->log_rate) > fabs(point.log_rate)) {
            const FitPoint farther = *kept;
            *kept = point;
            point = farther;
        }
    }
}

typedef double Misfit(Fit *fit, double argument);

// Golden-section search for the argument with the least misfit.
static double best_argument(Fit *fit, Misfit *misfit, double low, double high) {
    const double ratio = 0.6180339887;
    double inner = low + ratio * (high - low);
    double least = misfit(fit, inner);
    for (int step = 0; step < SEARCH_STEPS; step++) {
        const double other = high - ratio * (high - low);
        const double there = misfit(fit, other);
        if (there < least) {
            high = inner;
            inner = other;
            least = there;
        } else {
            low = high;
            high = other;
        }
    }
    return inner;
}

// Chi-square of the line through fit->level. No error at all is as likely as Poisson's law says.
static double misfit_of_slope(Fit *fit, double log_slope) {
    const double slope = exp(log_slope);
    double sum = 0.0;
    for (const FitPoint *point = fit->points; point < fit->points + fit->count; point++) {
        const double excess = slope * (fit->level - point->level) - point->log_rate;
        const double margin = excess > 0.0 ? point->above : point->below;
        sum += margin > 0.0 ? excess * excess / (margin * margin) : exp(fmin(excess, 500.0));
    }
    return interval_misfit * sum;
}

static double best_log_slope(Fit *fit, double level) {
    fit->level = level;
    return best_argument(fit, misfit_of_slope, -log(steepest), log(steepest));
}

static double misfit_of_level(Fit *fit, double level) {
    return misfit_of_slope(fit, best_log_slope(fit, level));
}

// Where the misfit reaches `limit` on the way from `inside` to `outside`, if it does.
static double interval_end(Fit *fit, double inside, double outside, double limit) {
    if (misfit_of_level(fit, outside) < limit) {
        return copysign(INFINITY, outside - inside);
    }
    for (int step = 0; step < SEARCH_STEPS / 2; step++) {
        const double middle = 0.5 * (inside + outside);
        *(misfit_of_level(fit, middle) < limit ? &inside : &outside) = middle;
    }
    return outside;
}

// The profile likelihood's interval, which allows for a doubtful slope. It may reach past the
// points, by half their span.
static Crossing fit_line(Fit *fit) {
    const double level = best_argument(fit, misfit_of_level, fit->lowest, fit->highest);
    const double log_slope = best_log_slope(fit, level);
    const double limit = misfit_of_slope(fit, log_slope) + interval_misfit;
    const double reach = 0.5 * (fit->highest - fit->lowest);
    return (Crossing){{level, interval_end(fit, level, fit->lowest - reach, limit),
                       interval_end(fit, level, fit->highest + reach, limit)},
                      exp(log_slope)};
}

Crossing crossing_fit(const ResultSet *set, const json_t *config, double ber) {
    Fit fit = {.lowest = INFINITY, .highest = -INFINITY};
    Estimate clear = {NAN, -INFINITY, INFINITY}; // the nearest points that are surely on each side
    double first_above = INFINITY;
    double last_below = -INFINITY;
    for (const Result *result = set->results; result < set->results + set->count; result++) {
        if (result->config != config || result->point.tally.trials == 0) {
            continue;
        }
        const Estimate rate = point_rate(set, result);
        const double level = result->ebn0_db;
        add_point(&fit, level, rate, ber);
        first_above = rate.value >= ber ? fmin(first_above, level) : first_above;
        if (rate.value < ber && rate.high < barely_measured * ber) {
            last_below = fmax(last_below, level);
        }
        clear.low = rate.low >= ber ? fmax(clear.low, level) : clear.low;
        clear.high = rate.high < ber ? fmin(clear.high, level) : clear.high;
    }
    if (first_above >= last_below) {
        return (Crossing){clear, NAN};
    }
    Crossing found = fit_line(&fit);
    Estimate *level = &found.level;
    level->low = isinf(level->low) ? fmin(clear.low, level->value) : level->low;
    level->high = isinf(level->high) ? fmax(clear.high, level->value) : level->high;
    return found;
}
