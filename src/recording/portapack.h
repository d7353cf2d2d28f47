// A PortaPack writes NAME.C16 or NAME.C8, and its rate and frequency as lines of NAME.TXT.
#pragma once

#include "recording/iq_reader.h"

// Leaves `info` as it is for another kind of name, or if there is no such text file.
bool portapack_read_info(Arena *arena, const char *path, IqInfo *info, Error *error);
