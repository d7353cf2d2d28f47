// A radio made of two cf32 pipes. It writes a block at the start and one more for each that it has
// read, so two of them, or one and any channel program, run in step at whatever speed they can.
#pragma once

#include "station/transceiver.h"

enum {
    PIPE_BLOCK_SAMPLES = 4096
};

typedef struct SamplePipes SamplePipes;

// Either path may be "-". Two stations may open a pair of FIFOs in any order.
SamplePipes *sample_pipes_open(Arena *arena, const char *in, const char *out, bool overwrite,
                               Error *error);

typedef enum PipeStep {
    PIPES_MOVED,
    PIPES_STALLED, // for a tenth of a second
    PIPES_ENDED,   // the other end has closed either pipe
    PIPES_FAILED,
} PipeStep;

// Writes the block that is due, or reads towards the next.
PipeStep sample_pipes_step(SamplePipes *self, Transceiver *transceiver, Error *error);
