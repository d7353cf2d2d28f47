// The inner decoder: sum-product APP on the trellis of the modulation. A slot is split into a
// segment for each lane, as by APP_SEGMENTS, and its probabilities lie as fec/conv/app.h describes.
// A segment is split again into *subblocks*, each with a channel gain of its own.
#pragma once

#include "waveform/sccpm/layout.h"

typedef struct CpmDetector CpmDetector;

CpmDetector *cpm_detector_create(Arena *arena, const CpmLayout *layout, Error *error);

size_t cpm_detector_lane_steps(const CpmDetector *self);

// Subblocks in the slot, in order of time, and the middle of one in samples.
size_t cpm_detector_subblocks(const CpmDetector *self);
double cpm_detector_subblock_time(const CpmDetector *self, size_t subblock);

// Takes a slot's samples with the tilt applied.
void cpm_detector_load(CpmDetector *self, const cf32 *tilted);

// Works out the likelihood γ of every branch, given each subblock's gain.
void cpm_detector_branch_metrics(CpmDetector *self, const cf32 *gains, float noise_power);

// The steps that pad the last segment must be certain of symbol 0. Unless `correlations` is NULL,
// it gets each subblock's Σ r·conj(E[s]): the samples against the signal that the decoder expects.
void cpm_detector_run(CpmDetector *self, const float *priors, bool resume, float *extrinsics,
                      cf32 *correlations);

// Makes room for cpm_detector_expect.
bool cpm_detector_prepare_expect(CpmDetector *self, Arena *arena, Error *error);

// Runs afresh with even priors, and writes E[s], tilted, for every sample of the segments but the
// first, and for one more.
void cpm_detector_expect(CpmDetector *self, const float *priors, float *posteriors, cf32 *expected);
