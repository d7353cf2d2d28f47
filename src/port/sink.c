#include "port/sink.h"

#include "base/log.h"
#include "mac/first_sender.h"
#include "mac/reassembler.h"
#include "port/stream_sink.h"

struct Sink {
    Port *output;       // may be NULL
    FolderSink *folder; // in its place, or NULL
    FirstSender sender;
    Reassembler *reassembler;
    StreamTracker *tracker;
    StreamSink *stream;
    uint64_t datagrams, datagram_bytes, datagrams_dropped;
    bool told_of_pattern, told_of_stream, told_of_rival;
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

Sink *sink_open_folder(Arena *arena, const char *path, Error *error) {
    Sink *self = sink_open(arena, NULL, false, error);
    if (!self) {
        return NULL;
    }
    self->folder = folder_sink_open(arena, path, error);
    return self->folder ? self : NULL;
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

static bool take_stream(Sink *self, const FrameReport *frame, uint64_t transmitter, Error *error) {
    if (stream_tracker_matches(self->tracker, &frame->header->message) &&
        !first_sender_admits(&self->sender, frame, transmitter)) {
        warn_once(
            &self->told_of_rival,
            "ignoring another transmitter than the one that began first; --data-dir keeps all");
        return true;
    }
    return stream_sink_take(self->stream, frame, error);
}

bool sink_take(Sink *self, const FrameReport *frame, uint64_t transmitter, Error *error) {
    const PayloadKind kind = frame->header->message.kind;
    if (kind == PAYLOAD_DATAGRAM) {
        Packet packet;
        if (!reassembler_take(self->reassembler, frame, &packet)) {
            return true;
        }
        return (!self->folder ||
                folder_sink_take_datagram(self->folder, &packet, frame, transmitter, error)) &&
               deliver_datagram(self, &packet, error);
    }
    if (!frame->ok) {
        return true;
    }
    if (kind == PAYLOAD_STREAM && self->folder) {
        return folder_sink_take(self->folder, frame, transmitter, error);
    }
    if (kind == PAYLOAD_STREAM && self->datagrams == 0) {
        return take_stream(self, frame, transmitter, error);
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
    return self->folder ? folder_sink_close(self->folder, error)
                        : stream_sink_close(self->stream, error);
}

void sink_cancel(Sink *self) {
    if (self->output && self->output->operations->cancel) {
        self->output->operations->cancel(self->output);
    }
}

SinkStatus sink_status(const Sink *self) {
    const StreamProgress progress = stream_tracker_progress(self->tracker);
    const bool for_datagrams = self->output && self->output->kind == PAYLOAD_DATAGRAM;
    const FolderStatus folder = self->folder ? folder_sink_status(self->folder) : (FolderStatus){0};
    return (SinkStatus){
        .folder = folder,
        .progress = progress,
        .datagrams = self->datagrams,
        .datagrams_dropped = self->datagrams_dropped,
        .payload_bytes = progress.received_bytes + folder.stream_bytes + self->datagram_bytes,
        .expects_stream =
            progress.begun || (self->datagrams == 0 && !for_datagrams && !self->folder),
    };
}

const Gaps *sink_gaps(const Sink *self) {
    return &self->gaps;
}

const TransferList *sink_transfers(const Sink *self) {
    return self->folder ? folder_sink_transfers(self->folder) : NULL;
}
