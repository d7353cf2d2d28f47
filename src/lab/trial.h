// One numbered trial of an experiment: fresh noise, fading and sequence numbers, and nothing kept
// from another trial. Its counts depend on the experiment and its number alone.
#pragma once

#include "lab/experiment.h"
#include "lab/tally.h"

enum {
    REAL_TRIAL_BURSTS = 4 // the live receiver starts cold in each trial; an ideal trial is a burst
};

// What one thread needs to run trials.
typedef struct Trials Trials;

Trials *trials_create(Arena *arena, const Experiment *experiment, Error *error);

// The payload that each trial sends and counts errors in.
uint64_t trials_bits(const Trials *self);

bool trials_run(Trials *self, uint64_t number, Tally *tally, Error *error);
