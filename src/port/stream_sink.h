// Writes a stream to a port from frames that may be lost or repeated: each byte at its offset.
#pragma once

#include "mac/stream_tracker.h"
#include "port/port.h"

typedef struct StreamSink StreamSink;

// `output` may be NULL, to check a stream without keeping it. `tracker` records what arrives.
StreamSink *stream_sink_create(Arena *arena, Port *output, StreamTracker *tracker, Error *error);

// Takes a good frame of kind PAYLOAD_STREAM.
bool stream_sink_take(StreamSink *self, const FrameReport *frame, Error *error);

// No more frames will come: writes what was held back, with zeros in the gaps. It also fails if
// the port dropped any of the stream.
bool stream_sink_close(StreamSink *self, Error *error);
