// The search over time and carrier offset.
//
// An offset f moves the up-chirp's correlation peak f·N/B samples earlier and the down-chirp's as
// much later (N samples in a chirp, bandwidth B). So one correlation with each finds both unknowns.
#pragma once

#include "modem/format/preamble.h"
#include "modem/sync/sample_buffer.h"

enum {
    SEARCH_PEAKS = 6, // of each chirp, in one block
    SEARCH_CANDIDATES = SEARCH_PEAKS * SEARCH_PEAKS,
    SEARCH_STEP_CHIRPS = 5,  // a block finds up-chirps that start within this many chirp lengths
    SEARCH_BLOCK_CHIRPS = 8, // and reads this many
};

typedef struct Candidate {
    double start;     // the position of the up-chirp
    double frequency; // cycles a sample
    float strength;   // of both peaks, over noise
} Candidate;

typedef struct ChirpSearch ChirpSearch;

ChirpSearch *chirp_search_create(Arena *arena, size_t length, Error *error);

// Once, before the first block.
void chirp_search_prepare(ChirpSearch *self, const Preamble *preamble);

// Searches the block at `position`, a multiple of 8. Every up-peak is paired with every down-peak
// in range, since echoes and other transmitters make several. Returns the number of candidates.
size_t chirp_search_block(ChirpSearch *self, const SampleBuffer *buffer, int64_t position,
                          Candidate *candidates);
