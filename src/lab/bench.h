// Speed on one core, in thread CPU time. What is timed is also checked.
#pragma once

#include "lab/experiment.h"

#define BENCH_CARRIER_OFFSET 0.02 // of the sample rate
#define BENCH_CLOCK_PPM 20.0

// One piece of work to time. It adds what it did to `*amount`, in any unit.
typedef void TimedWork(void *context, double *amount);

// It sorts `values`.
double bench_median(double *values, size_t count);

// Where receivers are timed: at the profile's working Eb/N0, on white noise, with those offsets.
bool bench_experiment(Arena *arena, const char *profile, Experiment *experiment, Error *error);

// A profile's transmitter and receiver, and a recording of the one through a channel.
typedef struct LinkBench LinkBench;

// The recording has the experiment's channel and noise level.
LinkBench *link_bench_create(Arena *arena, const Experiment *experiment, Error *error);

// Each is TimedWork on a LinkBench, and counts samples.
void link_bench_transmit(void *context, double *amount);
void link_bench_receive(void *context, double *amount); // the whole live receiver
void link_bench_search(void *context, double *amount);  // the same, hearing noise alone

// The share of the frames sent to link_bench_receive that it did not deliver.
double link_bench_frame_loss(const LinkBench *self);

// False unless the receiver delivered most frames, and the search none.
bool link_bench_check(const LinkBench *self, Error *error);

typedef struct LinkSpeed {
    double transmit, receive, search; // samples a second
    double bits_per_sample;           // payload
    double frame_loss;
    double sweep; // bits a second of an ideal sweep on white noise
} LinkSpeed;

// In the conditions of bench_experiment.
bool bench_link(const char *profile, double seconds, LinkSpeed *speed, Error *error);

// Samples a second through the emulator.
bool bench_channel(const char *names, double seconds, double *rate, Error *error);

// Bits a second of wall time of an ideal sweep on `threads` threads, over those on one.
bool bench_sweep_scaling(const char *profile, unsigned threads, double seconds, double *ratio,
                         Error *error);
