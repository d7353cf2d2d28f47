// A station's turnaround: from the last sample of a burst that it hears to the first of its reply.
#pragma once

#include "base/error.h"

typedef struct Turnaround {
    double payload_bps; // of the mode
    double cpu_seconds; // the median of the replies
    double worst_cpu_seconds;
    double delay_seconds; // the median on a free core, with the wait for blocks of samples
    double frame_loss;
} Turnaround;

// Whether a station has a mode of this name.
bool bench_is_mode(const char *profile);

// Two stations at 2 MS/s take full turns in that mode, at the least SNR at which they would choose
// it, through a cheap radio with carrier and clock offsets. They go on for about `seconds` of CPU
// time, and for several replies in any case.
bool bench_turnaround(const char *profile, double seconds, Turnaround *result, Error *error);
