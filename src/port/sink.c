#include "port/sink.h"

#include "base/log.h"
#include "mac/reassembler.h"
#include "port/stream_sink.h"

struct Sink {
    Port *output; // may be NULL
    Reassembler *reassembler;
    StreamTracker *tracker;
    StreamSink *stream;
    uint64_t datagrams, datagram_bytes, datagrams_dropped;
    bool told_of_pattern, told_of_stream;
    Gaps gaps;
};

Sink *sink_open(Arena *arena, const char *name, bool overwrite, Error *error) {
    Sink *self = ARENA_NEW(arena, Sink, 1);
    Reassembler *reassembler = reassembler_create(arena, error);
    StreamTracker *tracker = stream_tracker_create(arena, error);
    if (!tracker) {
        return NULL;
    }
    self->reassembler = reassembler;
    self->tracker = tracker;
    self->output = name ? port_open_output(arena, name, overwrite, error) : NULL;
    if (name && !self->output) {
        return NULL;
    }
    self->stream = stream_sink_create(arena, self->output, tracker, error);
    return self->stream ? self : NULL;
}

static PortResult write_datagram(Sink *self, const Packet *packet, Error *why) {
    if (stream_tracker_progress(self->tracker).begun) {
        error_set(why, ERROR_RUNTIME, "a file or pipe began to arrive first");
        return PORT_DROPPED;
    }
    Port *output = self->output;
    return output ? output->operations->write(output, packet->bytes, packet->data_length, why)
                  : PORT_WRITTEN;
}

static bool deliver_datagram(Sink *self, const Packet *packet, Error *error) {
    Error why;
    const PortResult result = write_datagram(self, packet, &why);
    if (result == PORT_FAILED) {
        *error = why;
        return false;
    }
    if (result == PORT_WRITTEN) {
        self->datagrams++;
        self->datagram_bytes += packet->data_length;
    } else if (self->datagrams_dropped++ == 0) {
        log_write(LOG_LEVEL_WARNING, "dropped a datagram: %s", why.message);
    }
    return true;
}

static void warn_once(bool *told, const char *text) {
    if (!*told) {
        *told = true;
        log_write(LOG_LEVEL_WARNING, "%s", text);
    }
}

bool sink_take(Sink *self, const FrameReport *frame, Error *error) {
    const PayloadKind kind = frame->header->message.kind;
    if (kind == PAYLOAD_DATAGRAM) {
        Packet packet;
        return !reassembler_take(self->reassembler, frame, &packet) ||
               deliver_datagram(self, &packet, error);
    }
    if (!frame->ok) {
        return true;
    }
    if (kind == PAYLOAD_STREAM && self->datagrams == 0) {
        return stream_sink_take(self->stream, frame, error);
    }
    if (kind == PAYLOAD_STREAM) {
        warn_once(&self->told_of_stream, "ignoring a file or pipe, as datagrams arrived first");
    } else if (kind == PAYLOAD_PATTERN) {
        warn_once(&self->told_of_pattern,
                  "hearing the test pattern, which is not data; the transmitter needs --data too");
    }
    return true;
}

bool sink_close(Sink *self, Error *error) {
    stream_tracker_list_gaps(self->tracker, &self->gaps);
    return stream_sink_close(self->stream, error);
}

void sink_cancel(Sink *self) {
    if (self->output && self->output->operations->cancel) {
        self->output->operations->cancel(self->output);
    }
}

SinkStatus sink_status(const Sink *self) {
    const StreamProgress progress = stream_tracker_progress(self->tracker);
    const bool for_datagrams = self->output && self->output->kind == PAYLOAD_DATAGRAM;
    return (SinkStatus){
        .progress = progress,
        .datagrams = self->datagrams,
        .datagrams_dropped = self->datagrams_dropped,
        .payload_bytes = progress.received_bytes + self->datagram_bytes,
        .expects_stream = progress.begun || (self->datagrams == 0 && !for_datagrams),
    };
}

const Gaps *sink_gaps(const Sink *self) {
    return &self->gaps;
}
