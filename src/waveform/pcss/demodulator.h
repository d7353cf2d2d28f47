// The correlator bank, and the ML and APP demodulators behind it. They work on a batch of frames,
// one in each lane of the rows that fec/conv/app.h describes.
#pragma once

#include "waveform/pcss/alphabet.h"

typedef struct PcDemodulator PcDemodulator;

// It keeps `alphabet`. Unless `soft`, pc_demodulator_run must not be called.
PcDemodulator *pc_demodulator_create(Arena *arena, const PcAlphabet *alphabet, size_t symbols,
                                     bool soft, Error *error);

// Where to write one frame's chips, each with noise of this variance.
float *pc_demodulator_chips(PcDemodulator *self, size_t frame, float variance);

// Runs the bank on every frame, and finds each symbol's likeliest value.
void pc_demodulator_correlate(PcDemodulator *self);

// The bits of those values.
void pc_demodulator_decisions(const PcDemodulator *self, size_t frame, uint8_t *bits);

// From each bit's prior ratio to its extrinsic one. The bit sent i-th has row order[i] of both
// arrays. NULL `priors` say nothing.
void pc_demodulator_run(PcDemodulator *self, const uint32_t *order, const float *priors,
                        float *extrinsics);
