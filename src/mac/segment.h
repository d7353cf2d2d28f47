// Messages in either air format. Format 1 describes a message in the burst's header. In format 2
// that is the MAC's work: each frame opens with a header of its own, and so stands by itself.
#pragma once

#include "modem/rx/frame_report.h"
#include "modem/tx/transmitter.h"

enum {
    // The top two bits of a frame's first byte. 2 and 3 are a stream.
    FRAME_TYPE_DATAGRAM = 0,
    FRAME_TYPE_STATION = 1, // not a segment
};

typedef struct Segmenter Segmenter;

Segmenter *segmenter_create(Arena *arena, Transmitter *transmitter, Error *error);

// As transmitter_send, for any kind of message.
bool segmenter_send(Segmenter *self, const Message *message, const uint8_t *bytes, Error *error);

// Room for a frame's report in terms of its message.
typedef struct Segment {
    BurstHeader header;
    FrameReport frame;
} Segment;

// Returns `frame` itself, or for a good frame of format 2 that holds a segment, its place in
// `room`.
const FrameReport *segment_open(const FrameReport *frame, Segment *room);
