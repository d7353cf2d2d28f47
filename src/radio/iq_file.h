// A recording as a radio. It keeps no time and loses nothing: it waits for its ring.
#pragma once

#include "radio/radio.h"
#include "recording/iq_writer.h"

// Fills `from_air`. The arguments are those of iq_reader_open.
Radio *iq_file_open_source(Arena *arena, const char *path, const char *format, Error *error);

// Writes `to_air`. The file is complete at `sending_done`.
Radio *iq_file_open_sink(Arena *arena, const IqWriterSetup *setup, Error *error);
