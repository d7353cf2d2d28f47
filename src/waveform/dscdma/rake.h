// The RAKE's fingers: they are given to the searcher's peaks, follow them from slot to slot, and
// are taken away when a path dies.
#pragma once

#include "waveform/dscdma/fingers.h"
#include "waveform/dscdma/searcher.h"

extern const KeySpec ds_rake_keys[];

typedef struct DsRake {
    const DsFormat *format;
    DsSpreader *spreader;
    DsSearcher *searcher;
    size_t max_fingers;
    size_t reach; // samples on each side of the modem's reference path
    float *signs;
    DsFingers fingers;
    DsFingers last; // of the slot before; its arrays are not kept
} DsRake;

DsRake *ds_rake_create(Arena *arena, const Settings *settings, const DsFormat *format,
                       DsSpreader *spreader, Error *error);

// Places the fingers, strongest first, and despreads their pilots. If it finds no path it returns
// false, and leaves one finger at delay 0. It may be called again on a better cut of the slot.
bool ds_rake_search(DsRake *self, const Slot *slot);

// As ds_rake_search, but the fingers go to the first paths of slot->truth that are within reach.
// `gains` gets their true gains, a row for each, if those are known.
void ds_rake_use_truth(DsRake *self, const Slot *slot, cf32 *gains);

// Fills the fingers' data with one user's symbols. The fingers then count as the slot's last word.
void ds_rake_despread(DsRake *self, const Slot *slot, unsigned user);
