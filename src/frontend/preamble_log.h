// What the chirps of successive preambles tell of the path, whether or not a header follows them.
#pragma once

#include "frontend/band_scan.h"

#define CLEAR_SURPLUS 16.0f // noise gives it once in a hundred million blocks

// It starts as zeros.
typedef struct PreambleLog {
    uint64_t count;
    uint64_t imaged;     // of them, those that came with their own mirror image
    Echoes echoes;       // of the latest few
    double drift;        // of the carrier, in cycles a source sample²; 0 unless it is clear
    ChirpPair latest[3]; // newest first
} PreambleLog;

// Notes the strongest of a block's pairs, if it is clear.
void preamble_log_note(PreambleLog *self, const ChirpPairs *pairs, size_t chirp_samples);
