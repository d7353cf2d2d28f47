// What the demodulator keeps of a frame: its samples, since the detector and the carrier's
// refinement run inside the iterations.
#pragma once

#include <stdalign.h>

#include "waveform/sccpm/layout.h"

// Each sample is conj(g)·r for a received sample r of gain g, with the tilt applied. The envelope
// is constant, so the branch metrics depend only on sample/noise_power, and a weak or noisy part of
// a frame is one whose samples are small.
typedef struct CpmSoftFrame {
    float noise_power; // N0 of r
    bool phase_known;  // g is exact, so there is nothing to refine
    double frequency;  // that was taken out with g, in cycles a sample
    alignas(ARENA_ALIGNMENT) cf32 samples[];
} CpmSoftFrame;

size_t cpm_soft_frame_bytes(const CpmLayout *layout);

void cpm_soft_frame_combine(CpmSoftFrame *sum, const CpmSoftFrame *other, const CpmLayout *layout);
