// Frames under the quasi-cyclic LDPC code, for a waveform whose demodulator ends with the LLRs of
// the sent bits: the keys, the soft frame, combining and the decoder.
//
// The format of such a waveform starts with its QcCode.
#pragma once

#include "fec/ldpc/qc_ldpc.h"
#include "waveform/waveform.h"

extern const KeySpec ldpc_frames_keys[];
extern const DecoderOperations ldpc_frames_decoder_operations;

// Reads the keys, and rounds the sent bits up to a multiple of `unit`. Sets all of the shape that
// concerns frames and users.
bool ldpc_frames_read_keys(const Settings *settings, size_t unit, QcCode *code,
                           WaveformShape *shape, Error *error);

// Makes a soft frame of the LLRs of the sent bits, in the encoder's order and the units of
// QC_LLR_ONE, each within QC_LLR_LIMIT.
void ldpc_frames_fill(const QcCode *code, const int16_t *llrs, unsigned redundancy,
                      SoftFrame *soft);

// For FormatOperations.
void ldpc_frames_combine(const void *format, SoftFrame *sum, const SoftFrame *other);
