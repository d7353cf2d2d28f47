// The start of a recording, held in memory, and what it says about the signal in it.
#pragma once

#include "link/catalog.h"
#include "radio/iq_reader.h"

typedef struct Survey {
    uint64_t silence; // samples of exact zero that come first, and are not held
    const cf32 *samples;
    size_t count;
    double signal_power; // while bursts are on; 0 if there is nothing but silence
} Survey;

bool survey_read(Survey *self, Arena *arena, IqReader *reader, Error *error);

typedef struct Sighting {
    const Profile *profile; // NULL if none was heard
    unsigned users;
} Sighting;

// The first burst of any of the catalog's profiles.
bool survey_identify(const Survey *self, Arena *arena, const Catalog *catalog, Sighting *sighting,
                     Error *error);
