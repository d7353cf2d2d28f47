// Where a recording's samples lie among its bytes. Each container fills this in for the reader.
#pragma once

#include "base/byte_stream.h"
#include "recording/iq_encoding.h"
#include "recording/iq_reader.h"

typedef struct IqLayout IqLayout;

struct IqLayout {
    ByteStream *stream;
    IqEncoding encoding;
    size_t channels; // interleaved sample by sample; the first is read
    IqInfo info;
    uint64_t run_bytes; // left in this run of samples; BYTES_UNKNOWN for all that follows

    // Moves to the next run, and leaves `run_bytes` 0 if there is none. NULL for a single run.
    bool (*next_run)(IqLayout *self, Error *error);
    void *container;
};
