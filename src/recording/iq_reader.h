// Reads a recording: raw samples from a file or pipe, IQ WAV, SigMF or GNU Radio's. Anything
// doubtful about it, such as a wrong label or a cut-off end, is a warning in the radio log.
#pragma once

#include "base/arena.h"
#include "base/numeric.h"

typedef struct IqInfo {
    double sample_rate; // from the metadata or the name; 0 if neither says
    double frequency;   // Hz, likewise
} IqInfo;

typedef struct IqReader IqReader;

// `path` is "-" for standard input. `format` is cf32, cs16, cs8, cu8, wav, sigmf or gnuradio; NULL
// follows the extension, and means cf32 on standard input.
IqReader *iq_reader_open(Arena *arena, const char *path, const char *format, Error *error);

IqInfo iq_reader_info(const IqReader *self);

// True unless it reads a file on disk.
bool iq_reader_is_piped(const IqReader *self);

// Reads up to `capacity` samples, all finite, with full scale at 1. `*count` is 0 only at the end.
bool iq_reader_read(IqReader *self, cf32 *out, size_t capacity, size_t *count, Error *error);

// From any thread: the format that the bytes seem to have, if it is not their label; or NULL.
const char *iq_reader_likely_format(const IqReader *self);

// From any thread or a signal handler: a read that waits for a pipe sees the end instead.
void iq_reader_cancel(IqReader *self);
