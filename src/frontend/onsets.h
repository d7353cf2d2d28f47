// Where in a stream a burst is likely to begin, so that a search with little time looks there.
#pragma once

#include "frontend/sample_history.h"

enum {
    ONSET_PIECE = 8192, // samples of one measurement; it divides the history's size
    MAX_ONSETS = 32,
};

typedef struct Onset {
    int64_t from, to;
} Onset;

// It starts as zeros.
typedef struct Onsets {
    Onset latest[MAX_ONSETS];
    size_t count;
    int64_t measured; // position
    float level;
    bool has_level;
} Onsets;

// Notes each rise of the power in the history's new samples.
void onsets_follow(Onsets *self, const SampleHistory *history);

void onsets_note(Onsets *self, Onset onset);

bool onsets_touch(const Onsets *self, int64_t from, int64_t to);
