#include "support/error_source.h"

enum {
    LONGEST_OUTAGE = 4 // frames
};

static const double stuck_factor = 10.0;

static double exponential(Random *random) {
    return -log(1.0 - random_uniform(random));
}

// Tries until the first success.
static double geometric(double chance, Random *random) {
    return 1.0 + floor(exponential(random) / -log1p(-chance));
}

static double missed_share(const ErrorSource *source) {
    return source->outage * 0.5 * (1.0 + LONGEST_OUTAGE) / (double)source->frames;
}

double error_source_fer(const ErrorSource *source) {
    return missed_share(source) + (1.0 - missed_share(source)) * source->fer;
}

double error_source_ber(const ErrorSource *source) {
    const double burst = source->burst * (1.0 + source->stuck * (stuck_factor - 1.0));
    const double missed = missed_share(source);
    return 0.5 * missed + (1.0 - missed) * source->fer * burst / SOURCE_FRAME_BITS;
}

// The fields are added by hand, since tally_add would take most of the time.
static void add_trial(const ErrorSource *source, Random *random, Tally *sum) {
    const double chance =
        source->fades ? exp(-exponential(random) * (1.0 / source->fer - 1.0)) : source->fer;
    const bool has_outage = source->outage > 0.0 && random_uniform(random) < source->outage;
    const size_t missed = has_outage ? 1 + random_below(random, LONGEST_OUTAGE) : 0;
    const size_t found = source->frames - missed;
    uint64_t frame_errors = missed;
    uint64_t bit_errors = 0;
    double frame = geometric(chance, random);
    for (; frame <= (double)found; frame_errors++) {
        const double scale = random_uniform(random) < source->stuck ? stuck_factor : 1.0;
        bit_errors += (uint64_t)geometric(1.0 / (scale * source->burst), random);
        frame += geometric(chance, random);
    }
    sum->trials++;
    sum->failed_trials += frame_errors > 0;
    sum->draws += source->fades || source->outage > 0.0 ? 1 : source->frames;
    sum->frames += source->frames;
    sum->frame_errors += frame_errors;
    sum->frame_error_squares += frame_errors * frame_errors;
    sum->frames_missed += missed;
    sum->bits += found * SOURCE_FRAME_BITS;
    sum->bit_errors += bit_errors;
    sum->bit_error_squares += bit_errors * bit_errors;
    sum->worst_bit_errors = MAX(sum->worst_bit_errors, bit_errors);
}

bool point_is_done(const Tally *tally, Limits limits) {
    return tally->bits >= limits.max_bits ||
           (limits.min_errors && tally->frame_errors >= limits.min_errors &&
            tally->failed_trials >= MIN_FAILED_TRIALS);
}

void error_source_run(const ErrorSource *source, Limits limits, Random *random, Tally *sum) {
    while (!point_is_done(sum, limits)) {
        add_trial(source, random, sum);
    }
}
