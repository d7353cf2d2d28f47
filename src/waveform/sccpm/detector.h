// The inner decoder: sum-product APP on the trellis of pulse_bank.h. A slot is split into a segment
// for each lane, as fec/conv/segments.h describes. A segment is split again into *subblocks*, each
// with a channel gain of its own.
#pragma once

#include "fec/conv/segments.h"
#include "waveform/sccpm/layout.h"

typedef struct CpmDetector CpmDetector;

CpmDetector *cpm_detector_create(Arena *arena, const CpmLayout *layout, Error *error);

const Segments *cpm_detector_segments(const CpmDetector *self);

// Subblocks in the slot, in order of time, and the middle of one in samples.
size_t cpm_detector_subblocks(const CpmDetector *self);
double cpm_detector_subblock_time(const CpmDetector *self, size_t subblock);

// Runs the matched filters on a slot's samples, which have the tilt applied.
void cpm_detector_load(CpmDetector *self, const cf32 *tilted);

// Works out the likelihood γ of every branch, given each subblock's gain, of magnitude 1.
void cpm_detector_branch_metrics(CpmDetector *self, const cf32 *gains, float noise_power);

// Unless `correlations` is NULL, it gets each subblock's Σ r·conj(E[s]): the samples against the
// signal that the decoder expects.
void cpm_detector_run(CpmDetector *self, SegmentPass pass, cf32 *correlations);

// Makes room for cpm_detector_expect.
bool cpm_detector_prepare_expect(CpmDetector *self, Arena *arena, Error *error);

// Runs afresh with even priors, and writes E[s], tilted, for each of the slot's samples.
void cpm_detector_expect(CpmDetector *self, cf32 *expected);
