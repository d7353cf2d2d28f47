// SigMF: JSON metadata in NAME.sigmf-meta beside the samples in NAME.sigmf-data, or both in the
// tar archive NAME.sigmf. A path may name any of the three, or NAME alone.
#pragma once

#include "recording/iq_layout.h"
#include "recording/iq_writer.h"

// Fills all of `layout`.
bool sigmf_open(Arena *arena, const char *path, IqLayout *layout, Error *error);

// Writes the metadata, which needs no change later, and returns the stream for the samples.
ByteStream *sigmf_create(Arena *arena, const IqWriterSetup *setup, IqEncoding encoding,
                         Error *error);
