// The two APP decoders of one frame, and the interleaver between them. They exchange *beliefs*:
// for each step the probabilities of its symbols or, bit-wise, the ratios of its bits.
#pragma once

#include "fec/conv/app.h"
#include "waveform/sccpm/detector.h"
#include "waveform/sccpm/exchange.h"
#include "waveform/sccpm/mapper.h"

// One decoder's end of the interleaver. Its arrays are rows, as in fec/conv/app.h.
typedef struct CpmSide {
    SymbolBits bits;
    size_t lane_steps;
    size_t values; // beliefs for each step
    size_t count;  // beliefs in all
    float *given;
    float *found;          // extrinsic; constants for the other side's known steps follow them
    uint32_t *sources;     // for each given belief, its place in the other side's `found`
    CpmExchange *exchange; // follows `sources`
    float *symbols_given, *symbols_found; // the same arrays, unless the beliefs are of bits
} CpmSide;

typedef struct CpmDecoder {
    const CpmFormat *format;
    CpmDetector *detector;
    App *code;
    size_t lanes;
    CpmSide inner, outer;
} CpmDecoder;

bool cpm_decoder_init(CpmDecoder *self, Arena *arena, const CpmMapper *mapper, Error *error);

// Where a side keeps belief `value` of `step`.
static inline size_t cpm_belief_place(const CpmDecoder *self, const CpmSide *side, size_t step,
                                      size_t value) {
    return (step % side->lane_steps * side->values + value) * self->lanes + step / side->lane_steps;
}

// Makes the outer decoder know nothing, as at the start of a frame.
void cpm_decoder_forget(CpmDecoder *self);

// From outer.found, through the detector, to outer.given. See cpm_detector_run for `correlations`.
void cpm_decoder_run_inner(CpmDecoder *self, bool resume, cf32 *correlations);

// From outer.given to outer.found, and to the decisions of `code`.
void cpm_decoder_run_outer(CpmDecoder *self, bool resume);

// The likeliest labels of the outer code's first `count` steps, by outer.given alone.
void cpm_decoder_guess_labels(const CpmDecoder *self, size_t count, uint8_t *labels);
