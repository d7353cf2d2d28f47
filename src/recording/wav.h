// IQ WAV: I on the left channel and Q on the right.
#pragma once

#include "recording/iq_layout.h"

// Reads the chunks of `layout->stream` up to its first samples.
bool wav_open(Arena *arena, IqLayout *layout, Error *error);

// Starts a file of 16-bit samples. Its lengths say "to the end", so it plays if it is cut off.
bool wav_write_header(ByteStream *stream, IqInfo info, Error *error);

// Puts in the true lengths, where the stream can seek and they fit.
bool wav_finish(ByteStream *stream, Error *error);
