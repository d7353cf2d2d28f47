// The start of a recording, held in memory, and what it says about the signal in it.
#pragma once

#include "recording/iq_reader.h"
#include "station/catalog.h"

typedef struct SignalProbe {
    uint64_t silence; // samples of exact zero that come first, and are not held
    const cf32 *samples;
    size_t count;
    double signal_power; // while bursts are on; 0 if there is nothing but silence
} SignalProbe;

bool signal_probe_read(SignalProbe *self, Arena *arena, IqReader *reader, Error *error);

typedef struct ProbeResult {
    const Profile *profile; // NULL if none was heard
    unsigned users;
} ProbeResult;

// The first burst of any of the catalog's profiles.
bool signal_probe_identify(const SignalProbe *self, Arena *arena, const Catalog *catalog,
                           ProbeResult *result, Error *error);
