// One transfer on its way into a new file of a folder. The file's name ends in ".part" until every
// byte has arrived and the CRC holds, and then in ".bin". No file that exists is touched.
#pragma once

#include "mac/stream_tracker.h"

enum {
    TRANSFER_NAME_BYTES = 40,
    TRANSFER_LISTED_GAPS = 16,
};

typedef struct TransferReport {
    char name[TRANSFER_NAME_BYTES]; // within the folder
    const Profile *profile;
    int user;
    double carrier_offset;   // cycles a sample
    uint64_t datagrams;      // 0 for a stream
    StreamProgress progress; // of datagrams, only received_bytes
    uint64_t gap_count;
    ByteRange gaps[TRANSFER_LISTED_GAPS];
} TransferReport;

typedef struct Folder {
    const char *path;
    int descriptor;
    uint64_t last_number; // in a file's name
} Folder;

typedef struct FolderFile FolderFile;

// `kind` is PAYLOAD_STREAM or PAYLOAD_DATAGRAM. The file is closed with the arena.
FolderFile *folder_file_create(Arena *arena, Folder *folder, PayloadKind kind, Error *error);

const StreamTracker *folder_file_tracker(const FolderFile *self);

// A good frame of the stream.
bool folder_file_take(FolderFile *self, const FrameReport *frame, Error *error);
bool folder_file_append(FolderFile *self, const uint8_t *datagram, size_t count, Error *error);

// False if they differ in their size, their CRC or any byte that both hold. `common` counts those.
bool folder_file_agrees(FolderFile *self, FolderFile *other, uint64_t *common);

// Fills its gaps from a file that agrees with it, and removes that one.
bool folder_file_absorb(FolderFile *self, FolderFile *other, Error *error);

// Gives the file its length and its last name, and fills in all of `report` but the transmitter.
bool folder_file_finish(FolderFile *self, TransferReport *report, Error *error);
