// A steady tone of power 1, for the passes over samples, and what each should make of it.
#pragma once

#include "entrant.h"

enum {
    TONE_BLOCK = 8192
};

#define TONE_FREQUENCY 0.01
#define TONE_NOISE_POWER 0.01
#define TONE_CLOCK_RATIO 1.00004

typedef struct TonePass {
    cf32 in[2 * TONE_BLOCK], out[2 * TONE_BLOCK];
    double power, frequency; // what the output should have
    void *object;
} TonePass;

// `work` gets a TonePass with `object`, and counts blocks.
bool enter_tone_pass(Arena *arena, TimedWork *work, void *object, double power, double frequency,
                     Entrant *entrant, Error *error);
