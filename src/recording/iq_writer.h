// Writes a recording. Whatever has been written can be read back, even if it is never closed.
#pragma once

#include "base/arena.h"
#include "base/numeric.h"

typedef struct IqWriterSetup {
    const char *path;   // "-" for standard output
    const char *format; // as for iq_reader_open
    double sample_rate; // 0 if unknown, which WAV refuses
    double frequency;   // Hz; 0 if unknown
    bool overwrite;     // otherwise a regular file that holds anything is refused
} IqWriterSetup;

typedef struct IqWriter IqWriter;

IqWriter *iq_writer_open(Arena *arena, const IqWriterSetup *setup, Error *error);

// Integer formats clip at ±1, with a warning in the radio log if that is frequent. A closed pipe
// is an error only if the program ignores SIGPIPE.
bool iq_writer_write(IqWriter *self, const cf32 *samples, size_t count, Error *error);

// Completes the file. Destroying the arena does so too, but cannot report a failure.
bool iq_writer_close(IqWriter *self, Error *error);

// From any thread or a signal handler: what a full pipe cannot take is discarded from now on.
void iq_writer_cancel(IqWriter *self);
