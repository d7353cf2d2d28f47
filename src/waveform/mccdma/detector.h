// From one group's chips to its users' LLRs.
#pragma once

#include "waveform/mccdma/format.h"

enum {
    MC_DETECT_BLOCKS = 2, // blocks that are detected together; it divides every group's count
};

typedef struct McDetection {
    const McFormat *format;
    McDetectorKind kind; // MMSE takes over where MLSSE would have too many hypotheses
    UserRange codes;     // the active ones
    float amplitude;     // of a symbol
    float noise;         // power on a subcarrier
    float llr_scale;     // the integer that stands for an LLR of 1
    // By code, each with sent_bits values or NULL. A bit's own prior is left out of its LLR.
    // MMSE takes no priors.
    const int16_t *priors[MC_MAX_LENGTH];
    int16_t *llrs[MC_MAX_LENGTH];
} McDetection;

// Detects MC_DETECT_BLOCKS blocks from `block` on. `chips` are theirs, already multiplied by H*.
void mc_detect(const McDetection *detection, const McChip *chips, size_t block);

// value = gain · symbol + noise and interference
typedef struct McSymbolEstimate {
    cf32 value;
    float gain;
} McSymbolEstimate;

// One code's symbol in data symbol `symbol` of one block, after MMSE equalisation, equation (11).
McSymbolEstimate mc_equalize_symbol(const McDetection *detection, const McChip *block,
                                    unsigned code, size_t symbol);
