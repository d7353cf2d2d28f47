// Brings a signal from where it lies in a source's samples to baseband, at its own rate.
#pragma once

#include "base/arena.h"
#include "base/numeric.h"

enum {
    TUNER_PIECE = 8192 // the most samples that one run takes
};

typedef struct Tuning {
    double ratio;  // the source's sample rate over the signal's
    double offset; // of the signal in the samples as they are, in cycles a source sample
    bool mirrored; // its spectrum is upside down, as when I and Q are swapped
    cf32 dc;       // of the source, which the shift would make a tone
} Tuning;

// The offset that the signal had before I and Q were swapped.
static inline double tuning_true_offset(const Tuning *tuning) {
    return tuning->mirrored ? -tuning->offset : tuning->offset;
}

typedef struct Tuner Tuner;

// A tuner keeps its ratio.
Tuner *tuner_create(Arena *arena, double ratio, Error *error);

void tuner_set(Tuner *self, const Tuning *tuning);

// Takes `*count` samples, and sets `*count` to the number that it returns. They are valid until
// the next call.
const cf32 *tuner_run(Tuner *self, const cf32 *in, size_t *count);

// Returns the samples that the filters still hold.
const cf32 *tuner_drain(Tuner *self, size_t *count);
