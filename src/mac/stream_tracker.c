#include "mac/stream_tracker.h"

enum {
    MAX_RUNS = 1 << 20,
    WHOLE_CRC_MASK = (1 << STREAM_CRC_BYTES) - 1,
};

struct StreamTracker {
    Ranges *ranges;
    StreamProgress progress; // but for the CRC's verdict
    unsigned stream_id;      // without STREAM_ID_REPEATS
    uint32_t crc;            // as sent
    unsigned crc_mask;       // which of its bytes have arrived
};

StreamTracker *stream_tracker_create(Arena *arena, Error *error) {
    return stream_tracker_create_for(arena, MAX_RUNS, error);
}

StreamTracker *stream_tracker_create_for(Arena *arena, size_t runs, Error *error) {
    StreamTracker *self = ARENA_NEW(arena, StreamTracker, 1);
    Ranges *ranges = ranges_create(arena, runs, error);
    if (!ranges) {
        return NULL;
    }
    self->ranges = ranges;
    return self;
}

bool stream_tracker_matches(const StreamTracker *self, const Message *message) {
    const StreamProgress *progress = &self->progress;
    const uint64_t end = message->offset + message_data_length(message);
    const bool same_id = message->stream_id % STREAM_ID_REPEATS == self->stream_id;
    const bool ends_early = message->last && end < progress->size;
    const bool overruns = progress->size_known && end > progress->size;
    return !progress->begun || (same_id && !ends_early && !overruns);
}

static bool ends_before(const StreamTracker *self, const StreamTracker *other) {
    return self->progress.size_known && self->progress.size < other->progress.size;
}

bool stream_tracker_agrees(const StreamTracker *self, const StreamTracker *other) {
    for (unsigned place = 0; place < STREAM_CRC_BYTES; place++) {
        const bool both_have = (self->crc_mask & other->crc_mask) >> place & 1;
        if (both_have && (uint8_t)((self->crc ^ other->crc) >> (8 * place))) {
            return false;
        }
    }
    return self->stream_id == other->stream_id && !ends_before(self, other) &&
           !ends_before(other, self);
}

void stream_tracker_learn_end(StreamTracker *self, const StreamTracker *other) {
    self->progress.size = MAX(self->progress.size, other->progress.size);
    self->progress.size_known |= other->progress.size_known;
    self->crc |= other->crc;
    self->crc_mask |= other->crc_mask;
}

// The CRC may straddle frames.
static void note_crc(StreamTracker *self, const FrameReport *frame) {
    const size_t crc_offset = message_data_length(&frame->header->message);
    for (size_t i = frame_data_length(frame); i < frame->length; i++) {
        const size_t place = frame->message_offset + i - crc_offset;
        self->crc |= (uint32_t)frame->bytes[i] << (8 * place);
        self->crc_mask |= 1u << place;
    }
}

ByteRange stream_tracker_note_frame(StreamTracker *self, const FrameReport *frame) {
    const Message *message = &frame->header->message;
    StreamProgress *progress = &self->progress;
    self->stream_id = message->stream_id % STREAM_ID_REPEATS;
    progress->begun = true;
    progress->size = MAX(progress->size, message->offset + message_data_length(message));
    progress->size_known |= message->last;
    note_crc(self, frame);
    const uint64_t start = message->offset + frame->message_offset;
    return (ByteRange){start, start + frame_data_length(frame)};
}

bool stream_tracker_find_gap(StreamTracker *self, ByteRange within, ByteRange *gap) {
    return ranges_find_gap(self->ranges, within, gap);
}

bool stream_tracker_add(StreamTracker *self, ByteRange range, const uint8_t *bytes) {
    const bool added = ranges_add(self->ranges, range, bytes);
    self->progress.received_bytes += added ? range.end - range.start : 0;
    return added;
}

uint64_t stream_tracker_prefix_length(const StreamTracker *self) {
    return ranges_prefix_length(self->ranges);
}

StreamProgress stream_tracker_progress(const StreamTracker *self) {
    StreamProgress progress = self->progress;
    if (self->crc_mask == WHOLE_CRC_MASK && progress.received_bytes == progress.size) {
        progress.whole = ranges_prefix_crc(self->ranges) == self->crc;
        progress.corrupt = !progress.whole;
    }
    return progress;
}

void stream_tracker_list_gaps(StreamTracker *self, Gaps *gaps) {
    gaps->count = 0;
    ByteRange rest = {0, self->progress.size};
    for (ByteRange gap; ranges_find_gap(self->ranges, rest, &gap); rest.start = gap.end) {
        if (gaps->count < LISTED_GAPS) {
            gaps->first[gaps->count] = gap;
        }
        gaps->count++;
    }
}
