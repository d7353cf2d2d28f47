// The correlator bank, and the ML and APP detectors behind it. They work on a batch of frames,
// one in each lane of the rows that fec/conv/app.h describes.
#pragma once

#include "waveform/pcss/alphabet.h"
#include "waveform/pcss/soft_frame.h"

typedef struct PcDetector PcDetector;

extern const KeySpec pc_detector_keys[];

// It keeps `alphabet`.
PcDetector *pc_detector_create(Arena *arena, const PcAlphabet *alphabet, size_t symbols,
                               Error *error);

// Runs the bank on up to app_lanes() frames, and finds each symbol's likeliest value. `for_app`
// also prepares the likelihoods that pc_detector_run needs.
void pc_detector_correlate(PcDetector *self, const SoftFrame *const *soft, size_t frames,
                           bool for_app);

// The bits of those values.
void pc_detector_decisions(const PcDetector *self, size_t frame, uint8_t *bits);

// From each bit's prior likelihood ratio to its extrinsic one. The bit sent i-th has row order[i]
// of both arrays. NULL `priors` say nothing.
void pc_detector_run(PcDetector *self, const uint32_t *order, const float *priors,
                     float *extrinsics);
