// 95% intervals for errors that come in bursts: Wilson's score interval (1927), at the effective
// sample size of Korn and Graubard (1998). For a rate p over n bits or frames,
//     n_effective = n / d,  d = V / (n·p·(1 - p))
// where V is the variance of the count, from the spread between trials.
#include "lab/tally.h"

static const double normal_quantile = 1.959964; // 2.5% lies above it

// Calibrated so that short runs of coded links, on slow fading and in a waterfall, cover the truth
// 95% of the time: see tests/lab/check_intervals.c.
static const double unseen_growth = 15.0;

void tally_add(Tally *sum, const Tally *part) {
    sum->trials += part->trials;
    sum->failed_trials += part->failed_trials;
    sum->draws += part->draws;
    sum->frames += part->frames;
    sum->frame_errors += part->frame_errors;
    sum->frames_missed += part->frames_missed;
    sum->bits += part->bits;
    sum->bit_errors += part->bit_errors;
    sum->raw_bits += part->raw_bits;
    sum->raw_bit_errors += part->raw_bit_errors;
    sum->iterations += part->iterations;
    sum->bit_error_squares += part->bit_error_squares;
    sum->frame_error_squares += part->frame_error_squares;
    sum->worst_bit_errors = MAX(sum->worst_bit_errors, part->worst_bit_errors);
    for (size_t i = 0; i < MAX_ITERATIONS; i++) {
        sum->errors_by_iteration[i] += part->errors_by_iteration[i];
    }
    sum->transmitters = MAX(sum->transmitters, part->transmitters);
    sum->frames_each += part->frames_each;
    for (size_t i = 0; i < part->transmitters; i++) {
        sum->frames_ok_of[i] += part->frames_ok_of[i];
    }
}

// The upper end of Wilson's score interval, with the continuity correction.
static double upper_limit(double events, double count) {
    const double z = normal_quantile;
    const double x = events + 0.5;
    if (x >= count) {
        return 1.0;
    }
    return (x + 0.5 * z * z + z * sqrt(x * (1.0 - x / count) + 0.25 * z * z)) / (count + z * z);
}

Estimate rate_estimate(double events, double count) {
    if (!(count > 0.0)) {
        return (Estimate){NAN, NAN, NAN};
    }
    return (Estimate){events / count, 1.0 - upper_limit(count - events, count),
                      upper_limit(events, count)};
}

// Student's quantile over the normal one, by the Cornish-Fisher series.
static double student_factor(double freedom) {
    const double x = 1.0 / freedom;
    return 1.0 + x * (1.2104 + x * (1.4401 + x * (1.3036 + x * 0.8110)));
}

// Korn and Graubard's method: the spread between trials says how many independent samples the run
// is worth. That is never more than `count`, and never fewer than the draws.
// Only the trials that failed tell how large a burst of errors is.
static Estimate clustered_rate(const Tally *tally, double events, double squares, double count) {
    const double trials = (double)tally->trials;
    const double freedom = fmin(trials - 1.0, (double)tally->failed_trials);
    const double rate = events / count;
    double worth = (double)tally->draws;
    if (events > 0.0 && events < count && freedom >= 1.0) {
        const double variance = (squares - events * events / trials) * trials / (trials - 1.0);
        const double cluster = fmax(1.0, variance / (events * (1.0 - rate)));
        worth = fmax(worth, count / (cluster * pow(student_factor(freedom), 2.0)));
    }
    Estimate estimate = rate_estimate(rate * worth, worth);
    estimate.value = rate;
    return estimate;
}

Estimate tally_fer(const Tally *tally) {
    return clustered_rate(tally, (double)tally->frame_errors, (double)tally->frame_error_squares,
                          (double)tally->frames);
}

// The bit errors of a trial that the run was lucky to miss. The more the worst one that it met
// stands out in the total, the less is known of the tail, and the worse the next may be.
static double unseen_trial(const Tally *tally) {
    const double errors = (double)tally->bit_errors;
    const double mean = errors / (double)tally->trials;
    const double worst = fmax(mean, (double)tally->worst_bit_errors);
    const double guesswork = 0.5 * (double)tally->bits / (double)tally->trials;
    return fmax(worst, fmin(guesswork, worst * (1.0 + unseen_growth * (worst - mean) / errors)));
}

// With no error the bound is on the frames, and a bad frame may be as bad as a guess. A run is more
// likely to have missed a deep fade than to have met too many, so the upper end is that of a run in
// which the unseen trial took the place of an average one.
Estimate tally_ber(const Tally *tally) {
    if (tally->bit_errors == 0) {
        const Estimate frames = rate_estimate(0.0, (double)(tally->frames - tally->frames_missed));
        return (Estimate){frames.value, frames.low, 0.5 * frames.high};
    }
    const double errors = (double)tally->bit_errors;
    const double squares = (double)tally->bit_error_squares;
    const double bits = (double)tally->bits;
    const double mean = errors / (double)tally->trials;
    const double unseen = unseen_trial(tally);
    Estimate estimate = clustered_rate(tally, errors, squares, bits);
    const Estimate unlucky = clustered_rate(tally, fmin(bits, errors + unseen - mean),
                                            squares + unseen * unseen - mean * mean, bits);
    estimate.high = fmax(estimate.high, unlucky.high);
    return estimate;
}

// Frames go missing in runs. A tally does not keep their lengths, so this is the most that the
// squares of its lost frames leave room for.
static double longest_missed_run(const Tally *tally) {
    const double missed = (double)tally->frames_missed;
    const double bad = (double)tally->frame_errors - missed;
    const double by_squares = ((double)tally->frame_error_squares - bad) / missed;
    const double in_a_trial = (double)tally->frames / (double)tally->trials;
    return fmax(1.0, fmin(by_squares, fmin(missed, in_a_trial)));
}

static Estimate estimate_scale(Estimate estimate, double factor) {
    return (Estimate){factor * estimate.value, factor * estimate.low, factor * estimate.high};
}

Estimate tally_throughput(const Tally *tally) {
    if (tally->transmitters == 0) {
        const Estimate fer = tally_fer(tally);
        return (Estimate){1.0 - fer.value, 1.0 - fer.high, 1.0 - fer.low};
    }
    double good = 0.0;
    for (size_t i = 0; i < tally->transmitters; i++) {
        good += (double)tally->frames_ok_of[i];
    }
    const double share = good / (double)(tally->transmitters * tally->frames_each);
    const double trials = (double)tally->trials;
    return estimate_scale(rate_estimate(share * trials, trials), (double)tally->transmitters);
}

Estimate tally_add_missed(const Tally *tally, Estimate found) {
    if (tally->frames_missed == 0) {
        return found;
    }
    const double run = longest_missed_run(tally);
    const Estimate missed =
        rate_estimate((double)tally->frames_missed / run, (double)tally->frames / run);
    const Estimate guessed = estimate_scale(missed, 0.5);
    return tally->bit_errors ? estimate_add(guessed, estimate_scale(found, 1.0 - missed.value))
                             : guessed;
}

Estimate tally_ber_with_missed(const Tally *tally) {
    return tally_add_missed(tally, tally_ber(tally));
}

double tally_errors_per_frame(const Tally *tally) {
    const double errors = tally_ber_with_missed(tally).value * (double)MAX(tally->bits, 1);
    return fmax(1.0, errors / (double)MAX(tally->frame_errors, 1));
}

double tally_burst_size(const Tally *tally) {
    const double errors = (double)MAX(tally->bit_errors, 1);
    return fmax(tally_errors_per_frame(tally),
                (double)tally->bit_error_squares / errors - errors / (double)tally->trials);
}

// Zou and Donner's method: the margins on each side add in squares.
Estimate estimate_add(Estimate a, Estimate b) {
    const double value = a.value + b.value;
    if (isnan(value)) {
        return (Estimate){NAN, a.low + b.low, a.high + b.high};
    }
    return (Estimate){value, value - hypot(a.value - a.low, b.value - b.low),
                      value + hypot(a.high - a.value, b.high - b.value)};
}

Estimate estimate_negate(Estimate estimate) {
    return (Estimate){-estimate.value, -estimate.high, -estimate.low};
}
