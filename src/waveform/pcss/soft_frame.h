// What the demodulator keeps of a frame: its real chips, since the detector runs in every
// iteration.
#pragma once

#include <stdalign.h>

#include "waveform/waveform.h"

// Each chip is Re(conj(g)·y) for a received chip y of gain g. The likelihoods depend only on
// precision·chip, so a weak or noisy part of a frame is one whose chips are small.
typedef struct PcSoftFrame {
    float precision; // 1 over the variance of the noise in Re(y)
    alignas(ARENA_ALIGNMENT) float chips[];
} PcSoftFrame;

size_t pc_soft_frame_bytes(size_t chips);

void pc_soft_frame_set_noise(PcSoftFrame *self, float variance);

void pc_soft_frame_combine(PcSoftFrame *sum, const PcSoftFrame *other, size_t chips);
