// A file over a link's reliable stream, whole or not at all:
//
//   OFFER size, checksum  →
//                         ←  HAVE length, checksum of what an earlier run left
//   START offset, data …  →
//                         ←  DONE, or REFUSE with a reason
//
// When the link is reset, the sender offers again. No name goes on the air.
#pragma once

#include "mac/two_way/packet.h"

enum {
    ANY_STATION = ADDRESS_BROADCAST,
    FILE_MESSAGE_BYTES = 17,
};

// CRC-32 in the high half and Adler-32 in the low: an error that slips past a frame's CRC-32 could
// slip past the same polynomial again.
#define EMPTY_CHECKSUM 1
uint64_t checksum_extend(uint64_t checksum, const uint8_t *bytes, size_t count);

// Each function returns false if the storage fails.
typedef struct FileSource {
    uint64_t size, checksum;
    bool (*read)(void *context, uint64_t offset, uint8_t *bytes, size_t count);
    void *context;
} FileSource;

typedef struct FileStore {
    uint64_t size, checksum; // of the part that is there already
    bool (*append)(void *context, const uint8_t *bytes, size_t count);
    bool (*clear)(void *context);
    bool (*commit)(void *context); // the file is whole, and its checksum holds
    void *context;
} FileStore;

typedef enum FileState {
    FILE_UNUSED,
    FILE_WAITING, // for the other end
    FILE_MOVING,
    FILE_DONE,
    FILE_FAILED,
} FileState;

// The first four go on the air.
typedef enum FileFailure {
    FILE_NOT_WANTED,
    FILE_PEER_BUSY,
    FILE_BAD_CHECKSUM,
    FILE_NOT_STORED,
    FILE_NOT_READ,
    FILE_NO_ANSWER,
    FILE_NO_PROGRESS,
} FileFailure;

const char *file_failure_text(FileFailure failure);

typedef struct FileProgress {
    FileState state;
    FileFailure failure; // if it has failed
    unsigned peer;
    uint64_t size, bytes; // `bytes` have been stored, or handed to the link
    uint64_t resumed_at;  // where this run first took it up
} FileProgress;

typedef struct FileMessage {
    uint8_t bytes[FILE_MESSAGE_BYTES];
    bool due;
} FileMessage;

typedef struct FileTransfers {
    FileSource source;
    FileProgress sending;
    FileMessage request;
    bool has_started;

    FileStore store;
    FileProgress receiving;
    unsigned allowed_sender; // or ANY_STATION
    uint64_t offered_checksum;
    bool is_bound, has_received; // the first: to the offer of receiving.peer
    FileMessage answers[MAX_ADDRESS + 1];
} FileTransfers;

void file_transfers_send(FileTransfers *self, const FileSource *source, unsigned peer);
void file_transfers_receive(FileTransfers *self, const FileStore *store, unsigned sender);

bool file_transfers_have_packet(const FileTransfers *self, unsigned peer);

// The next packet for the peer, of about `wanted` bytes, in `room` for MAX_PACKET_BYTES.
bool file_transfers_take(FileTransfers *self, unsigned peer, size_t wanted, StationPacket *packet,
                         uint8_t *room);

// A packet of either of the file services.
void file_transfers_hear(FileTransfers *self, const StationPacket *packet);

// Whether a file is on its way to the peer, or has yet to be confirmed.
bool file_transfers_send_to(const FileTransfers *self, unsigned peer);

void file_transfers_link_reset(FileTransfers *self, unsigned peer);
void file_transfers_give_up(FileTransfers *self, unsigned peer, FileFailure failure);
