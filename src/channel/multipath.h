// A tapped delay line whose gains may fade.
#pragma once

#include "channel/model.h"

typedef struct PathSpec {
    double delay; // samples
    double power; // those of all paths sum to 1
    double phase; // cycles, if it does not fade
    double rice_factor;
    double speed; // its Doppler shift over that of the fastest path
} PathSpec;

// A model's [paths], in samples.
typedef struct PathTable {
    PathSpec paths[CHANNEL_MAX_PATHS];
    size_t count;
    bool fading;
    double doppler; // of the fastest path, in cycles a sample
    size_t latency; // added to every delay, so that the interpolator need not look ahead
    size_t memory;  // how far back it reads
} PathTable;

#define MULTIPATH_MAX_DOPPLER 0.01 // cycles a sample

bool path_table_read(PathTable *table, const ChannelSetup *setup, Error *error);

typedef struct Multipath Multipath;

// `table` outlives it. Restart it before use.
Multipath *multipath_create(Arena *arena, const PathTable *table, Error *error);

void multipath_restart(Multipath *self, uint64_t seed);

// In place. `doppler` is the fastest path's, in cycles a sample; it may change between calls.
void multipath_process(Multipath *self, cf32 *samples, size_t count, double doppler);

// The path as the input's sample number `sample` meets it, if the Doppler shift stays as it is.
Path multipath_path(const Multipath *self, size_t path, double sample);
