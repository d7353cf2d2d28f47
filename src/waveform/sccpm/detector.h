// The inner decoder: sum-product APP on the trellis of the modulation. A slot is cut into a segment
// for each lane, as by APP_SEGMENTS, and its probabilities lie as fec/conv/app.h describes. A
// segment is cut again into *stretches*, each with a channel gain of its own.
#pragma once

#include "waveform/sccpm/format.h"

typedef struct CpmDetector CpmDetector;

CpmDetector *cpm_detector_create(Arena *arena, const CpmFormat *format, Error *error);

size_t cpm_detector_lane_steps(const CpmDetector *self);

// Stretches in the slot, in order of time, and the middle of one in samples.
size_t cpm_detector_stretches(const CpmDetector *self);
double cpm_detector_stretch_time(const CpmDetector *self, size_t stretch);

// Takes a slot's samples with the tilt applied.
void cpm_detector_load(CpmDetector *self, const cf32 *tilted);

// Works out the likelihood of every branch, given each stretch's gain.
void cpm_detector_weigh(CpmDetector *self, const cf32 *gains, float noise_power);

// The steps that pad the last segment must be certain of symbol 0. Unless `correlations` is NULL,
// it gets each stretch's Σ r·conj(E[s]): the samples against the signal that the decoder expects.
void cpm_detector_run(CpmDetector *self, const float *priors, bool resume, float *extrinsics,
                      cf32 *correlations);
