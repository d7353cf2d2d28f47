// What the front end's notches and blanks have taken from each chip.
#pragma once

#include "waveform/mccdma/pilot_estimator.h"

typedef struct McWeights {
    float of_chip[MC_DATA_SYMBOLS], of_gain[MC_DATA_SYMBOLS];
} McWeights;

// Shares of a chip's amplitude that are gone.
typedef struct McErasures {
    bool any; // the rest is valid only if so
    float blanked[MC_SLOT_SYMBOLS];
    bool is_notched[MC_BAND]; // in any symbol
    float notched[MC_BAND][MC_SLOT_SYMBOLS];
    float snr;       // of a chip
    McWeights plain; // of the subcarriers that no notch reaches
} McErasures;

void mc_erasures_read(McErasures *self, const McFormat *format, const Slot *slot,
                      const McPilotEstimate *measured);

// Makes up for what the pilots have lost, so that the channel estimate has no dent.
void mc_erasures_mend_pilots(const McErasures *self, McPilots *pilots);

// Weights chips that have been multiplied by H*. `subcarriers` has one entry for each.
void mc_erasures_weigh(const McErasures *self, const uint32_t *subcarriers, size_t count,
                       McChip *chips);
