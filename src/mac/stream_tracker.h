// Follows one stream through frames that may be lost or repeated: which bytes have arrived, and
// whether its CRC holds. The bytes themselves are the caller's to keep.
#pragma once

#include "mac/ranges.h"
#include "mac/stream_format.h"

enum {
    LISTED_GAPS = 1000
};

typedef struct StreamProgress {
    bool begun;
    bool whole;      // every byte has arrived, and the CRC holds
    bool corrupt;    // every byte has arrived, but the CRC fails
    bool size_known; // otherwise `size` is where the furthest segment ended
    uint64_t size;
    uint64_t received_bytes;
} StreamProgress;

typedef struct Gaps {
    uint64_t count;
    ByteRange first[LISTED_GAPS];
} Gaps;

typedef struct StreamTracker StreamTracker;

StreamTracker *stream_tracker_create(Arena *arena, Error *error);

// With room for only so many separate runs of bytes.
StreamTracker *stream_tracker_create_for(Arena *arena, size_t runs, Error *error);

// Whether the two may follow one stream, by their ids, extents and CRCs.
bool stream_tracker_agrees(const StreamTracker *self, const StreamTracker *other);

// Takes over what one that agrees knows of the size and CRC.
void stream_tracker_learn_end(StreamTracker *self, const StreamTracker *other);

// Whether the message's id and extent fit the stream. Any does, until one has been noted.
bool stream_tracker_matches(const StreamTracker *self, const Message *message);

// Learns the size and CRC from a good, well-formed frame that matches. Returns where its data lies
// in the stream, which stays missing until it is added.
ByteRange stream_tracker_note_frame(StreamTracker *self, const FrameReport *frame);

// As ranges_find_gap, ranges_add and ranges_prefix_length.
bool stream_tracker_find_gap(StreamTracker *self, ByteRange within, ByteRange *gap);
bool stream_tracker_add(StreamTracker *self, ByteRange range, const uint8_t *bytes);
uint64_t stream_tracker_prefix_length(const StreamTracker *self);

StreamProgress stream_tracker_progress(const StreamTracker *self);

// What is missing below StreamProgress.size.
void stream_tracker_list_gaps(StreamTracker *self, Gaps *gaps);
