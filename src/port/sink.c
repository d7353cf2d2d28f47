#include "port/sink.h"

#include <string.h>

#include "base/log.h"

typedef struct Datagram {
    uint32_t sequence; // of its burst
    size_t frames;     // that have arrived without a gap
    uint8_t bytes[MAX_DATAGRAM_BYTES];
} Datagram;

struct Sink {
    Endpoint *output;
    StreamSink *stream;
    Datagram datagram;
    uint64_t datagrams, datagram_bytes;
    bool told_of_pattern;
    Gaps gaps;
};

Sink *sink_open(Arena *arena, const char *name, bool overwrite, Error *error) {
    Sink *self = ARENA_NEW(arena, Sink, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->output = name ? endpoint_open_output(arena, name, overwrite, error) : NULL;
    if (name && !self->output) {
        return NULL;
    }
    self->stream = stream_sink_create(arena, self->output, error);
    return self->stream ? self : NULL;
}

// A datagram is delivered whole or not at all.
static bool take_datagram_frame(Sink *self, const FrameReport *frame, Error *error) {
    Datagram *datagram = &self->datagram;
    const size_t end = frame->message_offset + frame->length;
    if (frame->index == 0) {
        datagram->sequence = frame->header->sequence;
        datagram->frames = 0;
    }
    if (frame->header->sequence != datagram->sequence || frame->index != datagram->frames ||
        end > sizeof datagram->bytes) {
        return true;
    }
    memcpy(datagram->bytes + frame->message_offset, frame->bytes, frame->length);
    if (++datagram->frames < frame->frame_count) {
        return true;
    }
    self->datagrams++;
    self->datagram_bytes += end;
    return !self->output || endpoint_write(self->output, datagram->bytes, end, error);
}

bool sink_take(Sink *self, const FrameReport *frame, Error *error) {
    const PayloadKind kind = frame->header->message.kind;
    if (!frame->ok) {
        return true;
    }
    if (kind == PAYLOAD_STREAM && self->datagrams == 0) {
        return stream_sink_take(self->stream, frame, error);
    }
    if (kind == PAYLOAD_DATAGRAM && !stream_sink_progress(self->stream).begun) {
        return take_datagram_frame(self, frame, error);
    }
    if (kind == PAYLOAD_PATTERN && !self->told_of_pattern) {
        self->told_of_pattern = true;
        log_write(LOG_LEVEL_WARNING, "hearing the test pattern, which is not data; the "
                                     "transmitter needs --data too");
    }
    return true;
}

bool sink_close(Sink *self, Error *error) {
    stream_sink_list_gaps(self->stream, &self->gaps);
    return !stream_sink_progress(self->stream).begun || stream_sink_close(self->stream, error);
}

void sink_cancel(Sink *self) {
    if (self->output) {
        self->output->stream->cancelled = true;
    }
}

SinkStatus sink_status(const Sink *self) {
    const StreamProgress progress = stream_sink_progress(self->stream);
    const bool to_socket = self->output && self->output->kind == ENDPOINT_UDP;
    return (SinkStatus){
        .progress = progress,
        .datagrams = self->datagrams,
        .payload_bytes = progress.received_bytes + self->datagram_bytes,
        .expects_stream = progress.begun || (self->datagrams == 0 && !to_socket),
    };
}

const Gaps *sink_gaps(const Sink *self) {
    return &self->gaps;
}
