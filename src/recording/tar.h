// Finds a file inside an uncompressed tar archive.
#pragma once

#include "base/byte_stream.h"

// Opens `path` at the first member whose name has `extension`, and gives that member's size.
ByteStream *tar_open_member(Arena *arena, const char *path, const char *extension, uint64_t *size,
                            Error *error);
