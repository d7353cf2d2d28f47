// From a batch of received chips to its frames: once through the demodulator and a decoder of hard
// decisions, or round the loop of the APP demodulator and the APP decoder.
#pragma once

#include "fec/conv/app.h"
#include "waveform/pcss/coder.h"
#include "waveform/pcss/demodulator.h"
#include "waveform/waveform.h"

typedef struct PcDecoder {
    PcCoder *coder;
    PcDemodulator *demodulator;
    size_t lanes;
    bool soft;      // the demodulator is the APP one
    App *app;       // NULL unless the receiver iterates
    uint8_t *heard; // hard decisions on the sent bits, frame after frame
    // Rows of ratios, in the order of the code word.
    float *from_demodulator, *from_code;
    float *labels, *label_extrinsics; // scratch
    float *probe;                     // soft values of the sent bits, for an EXIT chart
} PcDecoder;

extern const KeySpec pc_decoder_keys[];

// It keeps `alphabet` and `coder`.
bool pc_decoder_init(PcDecoder *self, Arena *arena, const Settings *settings,
                     const PcAlphabet *alphabet, PcCoder *coder, Error *error);

void pc_decoder_run(PcDecoder *self, const DecodePass *pass);

// Waveform.transfer, of the frame in lane 0, whose bits the coder has just encoded as `sent`.
double pc_decoder_transfer(PcDecoder *self, const TransferProbe *probe, const uint8_t *sent);
