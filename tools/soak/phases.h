// What the air does to the soak's stations, one phase after another.
#pragma once

#include "dsp/random.h"
#include "paced_air.h"

typedef struct Phase {
    const char *name;
    double snr_db, first_snr_db; // peak; it moves from the second to the first during the change
    double change_seconds;       // of a ramp or an outage, after which the air is steady
    bool is_outage;
    bool is_clean;     // nothing but noise and a radio's errors is left after the change
    double lost_share; // of the blocks
    Channel *channels[2];
} Phase;

// The kinds come in a fixed order. The SNR, the offsets and the noise are drawn.
bool phase_draw(Phase *self, Arena *arena, size_t number, Random *random, Error *error);

// The paths at so many seconds into the phase.
void phase_paths(const Phase *self, double seconds, Random *random, AirPath paths[2]);
