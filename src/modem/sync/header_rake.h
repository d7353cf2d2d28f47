// Reads the header with a noncoherent RAKE, whose fingers come from the chirps and the sync word.
#pragma once

#include "modem/format/preamble.h"

enum {
    RAKE_REACH = 256 // paths are sought this many samples before and after the one that was found
};

typedef struct HeaderRake HeaderRake;

HeaderRake *header_rake_create(Arena *arena, Preamble *preamble, Error *error);

// Once, before it listens. `known` is what preamble_modulate writes.
void header_rake_prepare(HeaderRake *self, const cf32 *known);

// `samples` are a preamble and header with RAKE_REACH more at each end, and one beyond those; the
// first of the RAKE_REACH is aligned for an FFT. Returns the number of fingers.
size_t header_rake_listen(HeaderRake *self, const cf32 *samples);

// Decodes with `count` fingers from number `first` on, which are in order of strength. `delay` gets
// that of the one that carries this header best.
bool header_rake_decode(HeaderRake *self, size_t first, size_t count, BurstHeader *header,
                        ptrdiff_t *delay);
