// Decides which bins of a block's spectrum hold interference.
#pragma once

#include "base/arena.h"
#include "base/numeric.h"

enum {
    EXCISION_BINS = 4096,
    MAX_BIN_RUNS = 64,
};

// In the FFT's order of bins. A run may pass the last bin and go on from the first.
typedef struct BinRun {
    size_t first, count;
} BinRun;

typedef struct BinRuns {
    BinRun runs[MAX_BIN_RUNS];
    size_t count;
} BinRuns;

// Of the signals that may be heard, as in WaveformShape.
typedef struct WantedSpectrum {
    double lobe_spacing;
    bool narrow;
} WantedSpectrum;

typedef struct NotchFinder NotchFinder;

NotchFinder *notch_finder_create(Arena *arena, WantedSpectrum wanted, Error *error);

// `powers` are those of a Hann-windowed FFT, and mean nothing below `floor`.
// It may be asked about one block more than once.
void notch_finder_find(NotchFinder *self, const float *powers, float floor, BinRuns *found);

// Whether `bin` lies in a notch of the last spectrum, and `power` would stand out there.
bool notch_finder_is_loud(const NotchFinder *self, size_t bin, float power);

// Remembers the spectrum of the last call, which it overwrites, as that of block number `block`.
// True if something suspect makes the next block worth a look.
bool notch_finder_learn(NotchFinder *self, float *powers, uint64_t block);
