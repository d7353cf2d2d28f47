#include "port/stream_sink.h"

#include <inttypes.h>

#include "base/log.h"

enum {
    COPY_BYTES = 1 << 14, // fits in a UDP datagram

    // An offset comes from the air, so the zeros that stand for lost bytes are bounded: this many,
    // and so many more for each byte that did arrive.
    FREE_HOLE_BYTES = 256 << 20,
    HOLE_BYTES_PER_BYTE = 16,
};

struct StreamSink {
    StreamTracker *tracker;
    Port *output;
    // For an output that cannot seek: a temporary file, in case later rounds fill the gaps. It is
    // opened in advance, as the thread that brings the frames must not use the arena.
    Port *spool;
    Error spool_error;  // why there is none
    Port *store;        // holds bytes at their offsets: the output, the spool, or NULL
    uint64_t forwarded; // offset up to which an output that cannot seek has been served
    uint64_t zeros;     // written to it
    uint64_t dropped_bytes;
    bool told_of_other, told_of_far;
};

StreamSink *stream_sink_create(Arena *arena, Port *output, StreamTracker *tracker, Error *error) {
    StreamSink *self = ARENA_NEW(arena, StreamSink, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (StreamSink){.tracker = tracker, .output = output};
    if (output && output->operations->seek) {
        self->store = output;
    } else if (output) {
        self->spool = file_port_open_temporary(arena, &self->spool_error);
    }
    return arena_ok(arena, error) ? self : NULL;
}

static bool is_spooling(const StreamSink *self) {
    return self->store && self->store == self->spool;
}

static uint64_t allowed_holes(const StreamSink *self) {
    const uint64_t received = stream_tracker_progress(self->tracker).received_bytes;
    return FREE_HOLE_BYTES + HOLE_BYTES_PER_BYTE * received;
}

// The first message decides whether a stream is spooled.
static Port *store_for(const StreamSink *self, const Message *message) {
    const bool begun = stream_tracker_progress(self->tracker).begun;
    const bool repeats = message->stream_id & STREAM_ID_REPEATS;
    return !begun && repeats && self->spool ? self->spool : self->store;
}

static void begin(StreamSink *self, const Message *message) {
    self->store = store_for(self, message);
    if ((message->stream_id & STREAM_ID_REPEATS) && self->spool_error.kind != ERROR_NONE) {
        log_write(LOG_LEVEL_WARNING, "%s; later rounds cannot fill gaps",
                  self->spool_error.message);
    }
}

static bool belongs(StreamSink *self, const Message *message) {
    const bool matches = stream_tracker_matches(self->tracker, message);
    if (!matches && !self->told_of_other) {
        self->told_of_other = true;
        log_write(LOG_LEVEL_WARNING, "ignoring another transfer than the one that began first");
    }
    return matches;
}

// A file that cannot span a hole, for a limit on its size, is no reason to stop receiving.
static bool has_room(const StreamSink *self, Port *store, const Message *message, Error *why) {
    const StreamProgress progress = stream_tracker_progress(self->tracker);
    if (message->offset > progress.received_bytes + allowed_holes(self)) {
        return error_set(why, ERROR_RUNTIME, "too far beyond what has arrived");
    }
    const uint64_t end = message->offset + message_data_length(message);
    const bool grows_past_hole = end > progress.size && message->offset > progress.received_bytes;
    return !grows_past_hole || store->operations->resize(store, end, why);
}

static bool within_reach(StreamSink *self, const Message *message) {
    Port *store = store_for(self, message);
    Error why;
    if (!store || has_room(self, store, message, &why)) {
        return true;
    }
    if (!self->told_of_far) {
        self->told_of_far = true;
        log_write(LOG_LEVEL_WARNING, "ignoring data at offset %" PRIu64 ": %s", message->offset,
                  why.message);
    }
    return false;
}

// Appends to an output that cannot seek.
static bool forward(StreamSink *self, const uint8_t *bytes, size_t count, Error *error) {
    Port *output = self->output;
    for (size_t done = 0; done < count; done += COPY_BYTES) {
        const size_t part = MIN(count - done, COPY_BYTES);
        Error why;
        const PortResult result = output->operations->write(output, bytes + done, part, &why);
        if (result == PORT_FAILED) {
            *error = why;
            return false;
        }
        if (result == PORT_DROPPED && self->dropped_bytes == 0) {
            log_write(LOG_LEVEL_WARNING, "%s", why.message);
        }
        self->dropped_bytes += result == PORT_DROPPED ? part : 0;
        self->forwarded += part;
    }
    return true;
}

static bool skip_to(StreamSink *self, uint64_t offset, Error *error) {
    static const uint8_t zeros[COPY_BYTES];
    const uint64_t hole = offset - self->forwarded;
    if (!self->output->pads_gaps || self->zeros + hole > allowed_holes(self)) {
        self->forwarded = offset;
        return true;
    }
    self->zeros += hole;
    while (self->forwarded < offset) {
        if (!forward(self, zeros, MIN(offset - self->forwarded, sizeof zeros), error)) {
            return false;
        }
    }
    return true;
}

static bool forward_spooled(StreamSink *self, uint64_t end, Error *error) {
    Port *spool = self->spool;
    uint8_t bytes[COPY_BYTES];
    for (size_t count = 1; self->forwarded < end && count > 0;) {
        const size_t wanted = MIN(end - self->forwarded, sizeof bytes);
        if (!spool->operations->seek(spool, self->forwarded, error) ||
            !spool->operations->read(spool, bytes, wanted, &count, error) ||
            !forward(self, bytes, count, error)) {
            return false;
        }
    }
    return true;
}

static bool put_in_store(StreamSink *self, ByteRange range, const uint8_t *bytes, Error *error) {
    if (!stream_tracker_add(self->tracker, range, bytes)) {
        return true; // no room to note it, so it stays missing
    }
    Port *store = self->store;
    if (!store->operations->seek(store, range.start, error) ||
        store->operations->write(store, bytes, range.end - range.start, error) != PORT_WRITTEN) {
        return false;
    }
    return !is_spooling(self) ||
           forward_spooled(self, stream_tracker_prefix_length(self->tracker), error);
}

static bool put_in_order(StreamSink *self, ByteRange range, const uint8_t *bytes, Error *error) {
    if (range.start < self->forwarded) {
        return true; // too late
    }
    stream_tracker_add(self->tracker, range, bytes);
    return !self->output || (skip_to(self, range.start, error) &&
                             forward(self, bytes, range.end - range.start, error));
}

bool stream_sink_take(StreamSink *self, const FrameReport *frame, Error *error) {
    const Message *message = &frame->header->message;
    const StreamProgress progress = stream_tracker_progress(self->tracker);
    if (progress.whole || !frame_is_well_formed(frame) || !belongs(self, message) ||
        !within_reach(self, message)) {
        return true;
    }
    if (!progress.begun) {
        begin(self, message);
    }
    const ByteRange data = stream_tracker_note_frame(self->tracker, frame);
    ByteRange rest = data;
    for (ByteRange gap; stream_tracker_find_gap(self->tracker, rest, &gap); rest.start = gap.end) {
        const uint8_t *bytes = frame->bytes + (gap.start - data.start);
        const bool ok = self->store ? put_in_store(self, gap, bytes, error)
                                    : put_in_order(self, gap, bytes, error);
        if (!ok) {
            return false;
        }
    }
    return true;
}

static bool write_rest(StreamSink *self, uint64_t size, Error *error) {
    if (!self->store) {
        return skip_to(self, size, error);
    }
    return self->store->operations->resize(self->store, size, error) &&
           (!is_spooling(self) || forward_spooled(self, size, error));
}

bool stream_sink_close(StreamSink *self, Error *error) {
    const StreamProgress progress = stream_tracker_progress(self->tracker);
    if (!self->output || !progress.begun) {
        return true;
    }
    if (!write_rest(self, progress.size, error)) {
        return false;
    }
    return self->dropped_bytes == 0 ||
           error_set(error, ERROR_RUNTIME, "cannot send %" PRIu64 " bytes of the stream to %s",
                     self->dropped_bytes, self->output->name);
}
