// Takes received frames to a port. It serves whichever it hears first: a stream, or datagrams.
// With a folder in the port's place, it serves them all.
// It uses the arena only while it opens, and fails only if the port does, whatever it hears.
#pragma once

#include "port/folder_sink.h"

typedef struct SinkStatus {
    StreamProgress progress;
    uint64_t datagrams;         // delivered
    uint64_t datagrams_dropped; // received whole, but not delivered
    uint64_t payload_bytes;     // delivered, each once
    bool expects_stream;        // so that the run is incomplete unless progress.whole
    FolderStatus folder;
} SinkStatus;

// Something arrived in the folder, and every stream is whole.
static inline bool sink_folder_is_complete(const SinkStatus *status) {
    return status->folder.incomplete == 0 && status->folder.whole + status->datagrams > 0;
}

typedef struct Sink Sink;

// `name` is as for port_open_output, or NULL to check the payload without keeping it.
Sink *sink_open(Arena *arena, const char *name, bool overwrite, Error *error);

Sink *sink_open_folder(Arena *arena, const char *path, Error *error);

// Takes any frame that a receiver reports. `transmitter` is as loss_counter_transmitter gives it.
bool sink_take(Sink *self, const FrameReport *frame, uint64_t transmitter, Error *error);

// No more frames will come.
bool sink_close(Sink *self, Error *error);

// From any thread: a write that waits for a pipe fails instead.
void sink_cancel(Sink *self);

SinkStatus sink_status(const Sink *self);

// Filled by sink_close.
const Gaps *sink_gaps(const Sink *self);
const TransferList *sink_transfers(const Sink *self); // NULL without a folder
