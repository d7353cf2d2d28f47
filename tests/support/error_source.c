#include "support/error_source.h"

static const double stuck_factor = 10.0;

static double exponential(Random *random) {
    return -log(1.0 - random_uniform(random));
}

// Tries until the first success.
static double geometric(double chance, Random *random) {
    return 1.0 + floor(exponential(random) / -log1p(-chance));
}

double error_source_ber(const ErrorSource *source) {
    const double burst = source->burst * (1.0 + source->stuck * (stuck_factor - 1.0));
    return source->fer * burst / SOURCE_FRAME_BITS;
}

// The fields are added by hand, since tally_add would take most of the time.
static void add_trial(const ErrorSource *source, Random *random, Tally *sum) {
    const double chance =
        source->fades ? exp(-exponential(random) * (1.0 / source->fer - 1.0)) : source->fer;
    uint64_t frame_errors = 0;
    uint64_t bit_errors = 0;
    double frame = geometric(chance, random);
    for (; frame <= (double)source->frames; frame_errors++) {
        const double scale = random_uniform(random) < source->stuck ? stuck_factor : 1.0;
        bit_errors += (uint64_t)geometric(1.0 / (scale * source->burst), random);
        frame += geometric(chance, random);
    }
    sum->trials++;
    sum->failed_trials += frame_errors > 0;
    sum->draws += source->fades ? 1 : source->frames;
    sum->frames += source->frames;
    sum->frame_errors += frame_errors;
    sum->frame_error_squares += frame_errors * frame_errors;
    sum->bits += source->frames * SOURCE_FRAME_BITS;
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
