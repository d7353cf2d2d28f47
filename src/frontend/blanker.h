// Silences clicks: samples that stand far over the level both before and after them.
#pragma once

#include "frontend/frontend_kernel.h"

enum {
    STRETCH_SAMPLES = 1024, // a click lasts under half of this, and a burst over twice this
    STRETCH_CELLS = STRETCH_SAMPLES / CELL_SAMPLES,
    MAX_BLANKS = STRETCH_CELLS / 2,
};

typedef struct Blank {
    size_t first, count;
} Blank;

// Blanks one stretch, and returns how many `blanks` it wrote. `energies` are those of the cells of
// the stretch before it, of itself, and of the one after.
size_t blank_clicks(cf32 *samples, const float *const energies[3], Blank *blanks);
