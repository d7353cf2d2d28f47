// All that the parts of SCCPM share.
#pragma once

#include "waveform/sccpm/mapper.h"
#include "waveform/sccpm/pilots.h"

typedef struct CpmFormat {
    CpmLayout layout;
    CpmMapper mapper;
    const CpmPilots *pilots;  // NULL if there are none
    unsigned refine_interval; // iterations from one refinement of the phase to the next; 0 for none
    size_t phase_window;      // symbols
    bool equalises;
} CpmFormat;

extern const FormatOperations cpm_format_operations;
