// The files on disk behind a station's transfers.
#pragma once

#include "base/arena.h"
#include "mac/two_way/file_transfer.h"

#define PART_SUFFIX ".weft-part"

// Both read the file through for its checksum. `path` outlives the arena. A later failure of the
// disk is logged, and ends the transfer.
bool transfer_file_open_source(Arena *arena, const char *path, FileSource *source, Error *error);

// Bytes gather in `path` with PART_SUFFIX, where a later run finds them, and that takes the name
// `path` only once it is whole.
bool transfer_file_open_store(Arena *arena, const char *path, bool overwrite, FileStore *store,
                              Error *error);
