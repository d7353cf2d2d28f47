// Reads the header with a noncoherent RAKE, whose fingers come from the chirps and the sync word.
#pragma once

#include "modem/opening.h"

enum {
    RAKE_REACH = 256 // paths are sought this many samples before and after the one that was found
};

typedef struct HeaderRake HeaderRake;

HeaderRake *header_rake_create(Arena *arena, Opening *opening, Error *error);

// `samples` are an opening with RAKE_REACH more at each end, and one beyond those; the first of
// the RAKE_REACH is aligned for an FFT. `strongest` gets the delay of the strongest path.
bool header_rake_read(HeaderRake *self, const cf32 *samples, BurstHeader *header,
                      ptrdiff_t *strongest);
