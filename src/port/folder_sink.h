// Takes the transfers of many transmitters, each to a new file in one folder.
//
// Each run of a transmitter gets a file of its own, since a stream id is too short to prove that
// two runs carry the same data. When a run ends, it fills the gaps of an earlier one if they agree
// in all that both have received.
#pragma once

#include "mac/reassembler.h"
#include "port/folder_file.h"

enum {
    OPEN_TRANSFERS = 64, // one more ends the one that has been silent longest
    LISTED_TRANSFERS = 1000,
};

typedef struct FolderStatus {
    uint64_t whole, incomplete; // streams; those still arriving are in neither
    uint64_t stream_bytes;      // each once for its file
} FolderStatus;

// The first files to be finished.
typedef struct TransferList {
    size_t count;
    TransferReport at[LISTED_TRANSFERS];
} TransferList;

typedef struct FolderSink FolderSink;

// Makes the folder if it is not there. Later calls take memory for each file, but not from `arena`.
FolderSink *folder_sink_open(Arena *arena, const char *path, Error *error);

// `transmitter` is as loss_counter_transmitter gives it. The frame is a good one, of a stream.
bool folder_sink_take(FolderSink *self, const FrameReport *frame, uint64_t transmitter,
                      Error *error);

// A transmitter's datagrams follow each other in one file. `frame` is the datagram's last.
bool folder_sink_take_datagram(FolderSink *self, const Packet *packet, const FrameReport *frame,
                               uint64_t transmitter, Error *error);

// No more frames will come.
bool folder_sink_close(FolderSink *self, Error *error);

FolderStatus folder_sink_status(const FolderSink *self);
const TransferList *folder_sink_transfers(const FolderSink *self);
