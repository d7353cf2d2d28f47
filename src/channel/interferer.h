// One source of interference, with a power of 1 while it is on.
#pragma once

#include "channel/model.h"
#include "dsp/gaussian.h"
#include "dsp/random.h"

enum {
    VOICE_TONES = 5
};

typedef enum InterfererKind {
    INTERFERER_CARRIER, // a tone, or FM voice
    INTERFERER_CLIP,
    INTERFERER_CLICKS,
} InterfererKind;

// Times are in samples, and frequencies in cycles a sample.
typedef struct InterfererSetup {
    InterfererKind kind;
    double sample_rate;
    double frequency, drift;
    double deviation; // of a carrier, at the voice's peaks
    Clip clip;        // repeats; it is at the sample rate
    double click_samples, click_share;
    double period, duty; // it is on for `duty` of each period; always, if that is 0
} InterfererSetup;

typedef struct Interferer {
    InterfererSetup setup;
    Random random;
    uint64_t time;
    double phase, period_start;
    double voice_frequencies[VOICE_TONES];
    size_t clip_position;
    double click_start;
} Interferer;

void interferer_restart(Interferer *self, uint64_t seed);

// Adds the next CHANNEL_BLOCK samples, times `gain`. Clicks draw on `noise`.
void interferer_add(Interferer *self, cf32 *out, float gain, Gaussian *noise);
