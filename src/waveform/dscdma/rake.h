// The RAKE's fingers: they are given to the searcher's peaks, follow them from slot to slot, and
// are taken away when a path dies.
#pragma once

#include "waveform/dscdma/fingers.h"
#include "waveform/dscdma/searcher.h"

typedef struct DsRake {
    const DsFormat *format;
    DsSpreader *spreader;
    DsSearcher *searcher;
    float *signs;
    cf32 *pilots, *data; // the rows of `fingers`
    DsFingers fingers;
    DsFingers last; // of the slot before; its arrays are not kept
} DsRake;

DsRake *ds_rake_create(Arena *arena, const DsFormat *format, Error *error);

// Places the fingers, strongest first, and despreads their pilots. If it finds no path it returns
// false, and leaves one finger at delay 0. It may be called again once the slot is resampled.
bool ds_rake_search(DsRake *self, const Slot *slot);

// As ds_rake_search, but the fingers go to the first paths of slot->truth that are within reach.
// `gains` gets their true gains, a row for each, if those are known.
void ds_rake_use_truth(DsRake *self, const Slot *slot, cf32 *gains);

// Fills the fingers' data with one user's symbols. The fingers are then remembered for the next
// slot.
void ds_rake_despread(DsRake *self, const Slot *slot, unsigned user);
