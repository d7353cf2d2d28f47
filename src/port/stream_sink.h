// Puts a file or pipe together again from frames that may be lost or repeated.
#pragma once

#include "mac/ranges.h"
#include "modem/rx/frame_report.h"
#include "port/endpoint.h"

enum {
    LISTED_GAPS = 1000
};

typedef struct StreamProgress {
    bool begun;
    bool whole;      // every byte has arrived, and the check holds
    bool corrupt;    // every byte has arrived, but the check fails
    bool size_known; // otherwise `size` is where the furthest piece ended
    uint64_t size;
    uint64_t received_bytes;
} StreamProgress;

typedef struct Gaps {
    uint64_t count;
    ByteRange first[LISTED_GAPS];
} Gaps;

typedef struct StreamSink StreamSink;

// `output` may be NULL, to check a transfer without keeping it.
StreamSink *stream_sink_create(Arena *arena, Endpoint *output, Error *error);

// Takes a good frame of kind PAYLOAD_STREAM.
bool stream_sink_take(StreamSink *self, const FrameReport *frame, Error *error);

// No more frames will come: writes what was held back, with zeros in the gaps.
bool stream_sink_close(StreamSink *self, Error *error);

StreamProgress stream_sink_progress(const StreamSink *self);

// What is missing below StreamProgress.size.
void stream_sink_list_gaps(StreamSink *self, Gaps *gaps);
