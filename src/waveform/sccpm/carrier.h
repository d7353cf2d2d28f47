// The carrier's phase through a slot: a first estimate, which the decoder's beliefs then refine.
#pragma once

#include "waveform/sccpm/detector.h"
#include "waveform/sccpm/pilots.h"

typedef struct CpmCarrier {
    CpmDetector *detector;
    size_t stretches;
    unsigned interval; // iterations from one refinement to the next; 0 for none
    size_t reach;      // stretches on each side that a refinement sums

    PhaseLine line; // taken out of the samples
    float noise_power;
    bool known;         // there is nothing to refine
    cf32 *gains;        // of each stretch, on top of the line
    cf32 *correlations; // for cpm_detector_run to fill
    cf32 *scratch;
    cf32 *tilted; // the slot's samples
} CpmCarrier;

extern const KeySpec cpm_carrier_keys[];

bool cpm_carrier_init(CpmCarrier *self, Arena *arena, const CpmFormat *format,
                      CpmDetector *detector, const Settings *settings, Error *error);

// Gives the slot to the detector. `pilots` may be NULL.
void cpm_carrier_start(CpmCarrier *self, const CpmFormat *format, CpmPilots *pilots,
                       const Slot *slot);

// Whether this iteration should fill `correlations`, for cpm_carrier_refine before the next.
bool cpm_carrier_listens(const CpmCarrier *self, unsigned iteration);

void cpm_carrier_refine(CpmCarrier *self);
