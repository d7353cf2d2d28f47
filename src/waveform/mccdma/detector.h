// From one group's chips to its users' soft bits.
#pragma once

#include "waveform/mccdma/format.h"

enum {
    MC_MAX_HYPOTHESIS_BITS = 16,
    MC_DETECT_BLOCKS = 2, // blocks that are detected together; it divides every group's count
};

// In the order of the key's choices.
typedef enum McDetectorKind {
    MC_MMSE,
    MC_MLSSE,       // each sum of equation (16) is replaced by its largest term
    MC_MLSSE_EXACT, // equation (16) as it stands
} McDetectorKind;

typedef struct McDetection {
    const McFormat *format;
    McDetectorKind kind; // MMSE takes over where MLSSE would have too many hypotheses
    UserRange codes;     // the active ones
    float amplitude;     // of a symbol
    float noise;         // power on a subcarrier
    float soft_scale;    // a soft value over its log-likelihood ratio
    // By code, each with sent_bits values or NULL. A bit's own prior is left out of its soft value.
    // MMSE takes no priors.
    const int16_t *priors[MC_MAX_LENGTH];
    int16_t *soft[MC_MAX_LENGTH];
} McDetection;

// Detects MC_DETECT_BLOCKS blocks from `block` on. `chips` are theirs, already multiplied by H*.
void mc_detect(const McDetection *detection, const McChip *chips, size_t block);
