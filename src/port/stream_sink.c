#include "port/stream_sink.h"

#include <inttypes.h>

#include "base/log.h"
#include "mac/stream_format.h"

enum {
    MAX_RUNS = 1 << 20,
    COPY_BYTES = 1 << 14,
    WHOLE_CHECK = (1 << STREAM_CHECK_BYTES) - 1,

    // An offset comes from the air, so the zeros that stand for lost bytes are bounded: this many,
    // and so many more for each byte that did arrive.
    FREE_HOLE_BYTES = 256 << 20,
    HOLE_BYTES_PER_BYTE = 16,
};

struct StreamSink {
    Arena *arena;
    Endpoint *output;
    // Holds bytes at their offsets: the output if that is a file or, for a pipe, a temporary file
    // while later rounds may fill its gaps. Otherwise NULL.
    Endpoint *store;
    Ranges *ranges;
    StreamProgress progress;
    unsigned number;     // of the transfer, without STREAM_ID_REPEATS
    uint32_t check;      // as sent
    unsigned check_mask; // which of its bytes have arrived
    uint64_t forwarded;  // offset up to which a pipe has been served
    uint64_t zeros;      // written to a pipe
    bool told_of_other, told_of_far;
};

StreamSink *stream_sink_create(Arena *arena, Endpoint *output, Error *error) {
    StreamSink *self = ARENA_NEW(arena, StreamSink, 1);
    Ranges *ranges = ranges_create(arena, MAX_RUNS, error);
    if (!ranges) {
        return NULL;
    }
    *self = (StreamSink){.arena = arena, .output = output, .ranges = ranges};
    if (output && output->kind == ENDPOINT_FILE) {
        self->store = output;
    }
    return self;
}

static bool is_spooling(const StreamSink *self) {
    return self->store && self->store != self->output;
}

static uint64_t allowed_holes(const StreamSink *self) {
    return FREE_HOLE_BYTES + HOLE_BYTES_PER_BYTE * self->progress.received_bytes;
}

static bool begin(StreamSink *self, const Message *message, Error *error) {
    self->progress.begun = true;
    self->number = message->stream_id % STREAM_ID_REPEATS;
    if (self->output && !self->store && (message->stream_id & STREAM_ID_REPEATS)) {
        self->store = endpoint_open_temporary(self->arena, error);
        return self->store != NULL;
    }
    return true;
}

// Where the message's share of the stream ends.
static uint64_t end_of(const Message *message) {
    return message->offset + message->length - (message->last ? STREAM_CHECK_BYTES : 0);
}

static bool belongs(StreamSink *self, const Message *message) {
    const StreamProgress *progress = &self->progress;
    const uint64_t end = end_of(message);
    const bool fits = progress->size_known
                          ? (message->last ? end == progress->size : end <= progress->size)
                          : (!message->last || end >= progress->size);
    const bool same = fits && message->stream_id % STREAM_ID_REPEATS == self->number;
    if (!same && !self->told_of_other) {
        self->told_of_other = true;
        log_write(LOG_LEVEL_WARNING, "ignoring another transfer than the one that began first");
    }
    return same;
}

static bool within_reach(StreamSink *self, const Message *message) {
    const bool stored = self->store || (self->output && (message->stream_id & STREAM_ID_REPEATS));
    const bool near = message->offset <= self->progress.received_bytes + allowed_holes(self);
    if (stored && !near && !self->told_of_far) {
        self->told_of_far = true;
        log_write(LOG_LEVEL_WARNING,
                  "ignoring data at offset %" PRIu64 ", too far beyond what has arrived",
                  message->offset);
    }
    return near || !stored;
}

// Zeros keep a pipe's bytes at their offsets. A terminal or a socket is better without them.
static bool skip_to(StreamSink *self, uint64_t offset, Error *error) {
    static const uint8_t zeros[COPY_BYTES];
    uint64_t left = offset - self->forwarded;
    self->forwarded = offset;
    if (self->output->kind != ENDPOINT_PIPE || self->output->terminal ||
        self->zeros + left > allowed_holes(self)) {
        return true;
    }
    self->zeros += left;
    for (; left > 0; left -= MIN(left, sizeof zeros)) {
        if (!endpoint_write(self->output, zeros, MIN(left, sizeof zeros), error)) {
            return false;
        }
    }
    return true;
}

static bool forward_stored(StreamSink *self, uint64_t end, Error *error) {
    uint8_t bytes[COPY_BYTES];
    for (size_t count = 1; self->forwarded < end && count > 0; self->forwarded += count) {
        if (!endpoint_seek(self->store, self->forwarded, error) ||
            !endpoint_read(self->store, bytes, MIN(end - self->forwarded, sizeof bytes), &count,
                           error) ||
            !endpoint_write(self->output, bytes, count, error)) {
            return false;
        }
    }
    return true;
}

static bool put(StreamSink *self, ByteRange range, const uint8_t *bytes, Error *error) {
    const size_t count = range.end - range.start;
    if (self->store) {
        if (!ranges_add(self->ranges, range, bytes)) {
            return true; // no room to note it, so it stays missing
        }
        self->progress.received_bytes += count;
        return endpoint_seek(self->store, range.start, error) &&
               endpoint_write(self->store, bytes, count, error) &&
               (!is_spooling(self) ||
                forward_stored(self, ranges_prefix_length(self->ranges), error));
    }
    if (range.start < self->forwarded) {
        return true; // too late for a pipe
    }
    self->progress.received_bytes += ranges_add(self->ranges, range, bytes) ? count : 0;
    if (!self->output) {
        return true;
    }
    const bool written =
        skip_to(self, range.start, error) && endpoint_write(self->output, bytes, count, error);
    self->forwarded = range.end;
    return written;
}

static void note_check(StreamSink *self, ByteRange range, const uint8_t *bytes) {
    StreamProgress *progress = &self->progress;
    for (uint64_t offset = MAX(range.start, progress->size); offset < range.end; offset++) {
        const unsigned place = (unsigned)(offset - progress->size);
        self->check |= (uint32_t)bytes[offset - range.start] << (8 * place);
        self->check_mask |= 1u << place;
    }
}

bool stream_sink_take(StreamSink *self, const FrameReport *frame, Error *error) {
    const Message *message = &frame->header->message;
    StreamProgress *progress = &self->progress;
    const bool well_formed = frame->message_offset + frame->length <= message->length &&
                             (!message->last || message->length >= STREAM_CHECK_BYTES);
    if (!well_formed || progress->whole || !within_reach(self, message)) {
        return true;
    }
    if (!progress->begun && !begin(self, message, error)) {
        return false;
    }
    if (!belongs(self, message)) {
        return true;
    }
    progress->size = MAX(progress->size, end_of(message));
    const uint64_t start = message->offset + frame->message_offset;
    if (message->last) {
        progress->size_known = true;
        note_check(self, (ByteRange){start, start + frame->length}, frame->bytes);
    }
    ByteRange rest = {start, MIN(start + frame->length, progress->size)};
    for (ByteRange gap; ranges_find_gap(self->ranges, rest, &gap); rest.start = gap.end) {
        if (!put(self, gap, frame->bytes + (gap.start - start), error)) {
            return false;
        }
    }
    if (self->check_mask == WHOLE_CHECK && progress->received_bytes == progress->size) {
        progress->whole = ranges_prefix_crc(self->ranges) == self->check;
        progress->corrupt = !progress->whole;
    }
    return true;
}

bool stream_sink_close(StreamSink *self, Error *error) {
    const uint64_t size = self->progress.size;
    if (!self->store) {
        return !self->output || skip_to(self, size, error);
    }
    return endpoint_resize(self->store, size, error) &&
           (!is_spooling(self) || forward_stored(self, size, error));
}

StreamProgress stream_sink_progress(const StreamSink *self) {
    return self->progress;
}

void stream_sink_list_gaps(StreamSink *self, Gaps *gaps) {
    gaps->count = 0;
    ByteRange rest = {0, self->progress.size};
    for (ByteRange gap; ranges_find_gap(self->ranges, rest, &gap); rest.start = gap.end) {
        if (gaps->count < LISTED_GAPS) {
            gaps->first[gaps->count] = gap;
        }
        gaps->count++;
    }
}
