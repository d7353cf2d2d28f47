// Between symbols and samples. A code repeats in every symbol, so its chips and their pulse make
// one fixed *shape*: a single correlation is both the chip-matched filter and the despreader.
#pragma once

#include "waveform/dscdma/format.h"

enum {
    DS_MAX_SHAPE = 2 * DS_MAX_CHIPS + 2 * PULSE_DELAY + 2,
};

typedef struct DsSpreader DsSpreader;

DsSpreader *ds_spreader_create(Arena *arena, const DsFormat *format, Error *error);

// Adds a slot's symbols, times `amplitude`, to `chips`, which has room for one more than the
// slot's.
void ds_spreader_add(DsSpreader *self, unsigned code, float amplitude, const cf32 *symbols,
                     cf32 *chips);

// Shapes the chips into the slot's samples, and clears them.
void ds_spreader_send(DsSpreader *self, cf32 *chips, cf32 *out);

// Writes the samples of one symbol of value 1, and returns their number.
size_t ds_spreader_shape(DsSpreader *self, unsigned code, float *shape);

// The symbols on a path `delay` samples late, over the `amplitude` that they were sent with.
void ds_despread(DsSpreader *self, const cf32 *samples, double delay, unsigned code,
                 float amplitude, cf32 *symbols);
