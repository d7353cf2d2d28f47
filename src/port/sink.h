// Takes received frames to a port. It serves whichever it hears first: a stream, or datagrams.
// It uses the arena only while it opens, and fails only if the port does, whatever it hears.
#pragma once

#include "mac/stream_tracker.h"

typedef struct SinkStatus {
    StreamProgress progress;
    uint64_t datagrams;         // delivered
    uint64_t datagrams_dropped; // received whole, but not delivered
    uint64_t payload_bytes;     // delivered, each once
    bool expects_stream;        // so that the run is incomplete unless progress.whole
} SinkStatus;

typedef struct Sink Sink;

// `name` is as for port_open_output, or NULL to check the payload without keeping it.
Sink *sink_open(Arena *arena, const char *name, bool overwrite, Error *error);

// Takes any frame that a receiver reports.
bool sink_take(Sink *self, const FrameReport *frame, Error *error);

// No more frames will come.
bool sink_close(Sink *self, Error *error);

// From any thread: a write that waits for a pipe fails instead.
void sink_cancel(Sink *self);

SinkStatus sink_status(const Sink *self);

// Filled by sink_close.
const Gaps *sink_gaps(const Sink *self);
