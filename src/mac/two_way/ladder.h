// The modes as the protocol sees them: what a frame holds, how long it takes, and what it needs.
#pragma once

#include "base/numeric.h"

// A time or a duration. The protocol has no other clock.
typedef int64_t Samples;

#define LONG_AGO (INT64_MIN / 4)

enum {
    MAX_RUNGS = 32
};

typedef struct FrameSize {
    size_t bytes;
    Samples samples;
} FrameSize;

typedef struct Rung {
    unsigned mode;
    double threshold_db;               // the peak SNR at which a tenth of the long frames are lost
    Samples overhead;                  // of a burst: preamble, header and ramps
    FrameSize long_frame, short_frame; // equal in a mode with one length
} Rung;

// From the sturdiest mode to the fastest.
typedef struct Ladder {
    Rung rungs[MAX_RUNGS];
    unsigned count;
} Ladder;

typedef struct FrameFormat {
    unsigned rung;
    bool is_short;
} FrameFormat;

static inline FrameSize ladder_frame(const Ladder *ladder, FrameFormat format) {
    const Rung *rung = &ladder->rungs[format.rung];
    return format.is_short ? rung->short_frame : rung->long_frame;
}

static inline Samples ladder_burst_samples(const Ladder *ladder, FrameFormat format,
                                           size_t frames) {
    return ladder->rungs[format.rung].overhead +
           (Samples)frames * ladder_frame(ladder, format).samples;
}

static inline Samples ladder_control_samples(const Ladder *ladder, unsigned rung) {
    return ladder_burst_samples(ladder, (FrameFormat){rung, true}, 1);
}

static inline double ladder_bits_per_sample(const Ladder *ladder, unsigned rung) {
    const FrameSize frame = ladder->rungs[rung].long_frame;
    return 8.0 * (double)frame.bytes / (double)frame.samples;
}
