// The counts of a run of independent trials, and the error rates that follow from them.
#pragma once

#include "channel/crowd.h"

// Each field is a sum or a maximum over trials, so tallies add exactly and in any order.
typedef struct Tally {
    uint64_t trials, failed_trials;
    uint64_t draws;                // parts that fail independently: frames, bursts or trials
    uint64_t frames, frame_errors; // sent, and not delivered: missed ones are among both
    uint64_t frames_missed;
    uint64_t bits, bit_errors;         // of the frames that were found
    uint64_t raw_bits, raw_bit_errors; // before the decoder
    uint64_t iterations;
    uint64_t bit_error_squares, frame_error_squares; // of each trial's count
    uint64_t worst_bit_errors;                       // in one trial
    uint64_t errors_by_iteration[MAX_ITERATIONS];
    // With several transmitters, the counts above are those of the weakest, and these of each.
    uint64_t transmitters; // 0 for one alone
    uint64_t frames_each;  // sent
    uint64_t frames_ok_of[MAX_TRANSMITTERS];
} Tally;

// A measured value with its 95% interval.
typedef struct Estimate {
    double value, low, high;
} Estimate;

void tally_add(Tally *sum, const Tally *part);

// NAN without bits or frames. The intervals allow for errors that come in bursts and fades.
Estimate tally_ber(const Tally *tally);
Estimate tally_fer(const Tally *tally);

// The good frames of all transmitters, over the frames that one sends. With several, the interval
// is as wide as if the frames of a trial failed together.
Estimate tally_throughput(const Tally *tally);

// The BER if half of each missed frame's bits count as wrong.
Estimate tally_ber_with_missed(const Tally *tally);

// The same, from another estimate of the BER in the frames that were found.
Estimate tally_add_missed(const Tally *tally, Estimate found);

// The mean bit errors of a lost frame, and at least 1.
double tally_errors_per_frame(const Tally *tally);

// Bit errors that come together: those of a lost frame or, by their spread, those of a whole fade.
double tally_burst_size(const Tally *tally);

// The rate of `events` among `count` independent samples; neither need be whole.
Estimate rate_estimate(double events, double count);

// The sum of two independent estimates. If either has no value, only the ends add.
Estimate estimate_add(Estimate a, Estimate b);
Estimate estimate_negate(Estimate estimate);
