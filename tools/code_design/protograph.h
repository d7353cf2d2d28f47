// The search for a rate-compatible protograph, one check at a time.
#pragma once

#include <stdint.h>

#include "fec/ldpc/base_graph.h"

// Bit c of rows[r] says that check r holds core column c.
void protograph_design(uint32_t rows[QC_ROWS]);

// The Eb/N0 in dB above which the first `count` checks decode, and the capacity limit at that rate.
double protograph_threshold(const uint32_t *rows, unsigned count);
double protograph_limit(unsigned count);
