// The phase error that a soft frame still holds, as the decoder's posteriors reveal it.
#pragma once

#include "waveform/sccpm/detector.h"
#include "waveform/sccpm/format.h"
#include "waveform/sccpm/soft_frame.h"

typedef struct CpmCarrier {
    CpmDetector *detector;
    size_t subblocks;
    unsigned interval;  // iterations from one refinement to the next; 0 for none
    size_t half_window; // subblocks on each side that a refinement sums

    float noise_power; // these three are the soft frame's
    bool known;
    double frequency;
    cf32 *gains;        // of each subblock
    cf32 *correlations; // for cpm_detector_run to fill
    cf32 *scratch;
} CpmCarrier;

extern const KeySpec cpm_carrier_keys[];

bool cpm_carrier_init(CpmCarrier *self, Arena *arena, const CpmFormat *format,
                      CpmDetector *detector, Error *error);

// Gives the detector a frame, and its branch metrics for no phase error.
void cpm_carrier_start(CpmCarrier *self, const CpmSoftFrame *frame);

// Whether this iteration should fill `correlations`, for cpm_carrier_refine before the next.
bool cpm_carrier_refines_after(const CpmCarrier *self, unsigned iteration);

void cpm_carrier_refine(CpmCarrier *self);
