// Every shipped profile, open: what a receiver that is told no profile listens for.
#pragma once

#include "modem/format/header.h"
#include "modem/format/profile.h"

#define DEFAULT_PROFILE "mccdma"

// Every profile works at this rate, and every radio can do it.
#define COMMON_SAMPLE_RATE 2e6

typedef struct Catalog {
    const Profile *const *profiles;
    size_t count;
} Catalog;

bool catalog_open(Arena *arena, Catalog *catalog, Error *error);

// As profile_open_in, with `users` active, whatever the overrides say; 0 leaves that to them.
const Profile *profile_open_for(Arena *arena, const char *name, const char *const *overrides,
                                size_t override_count, unsigned users, Error *error);

// Says whose burst a receiver had to pass over, and what to do about it. `own` is the one profile
// that it was told, or NULL. Returns `buffer`.
char *catalog_describe_foreign_header(char *buffer, size_t size, const Catalog *catalog,
                                      const BurstHeader *foreign_header, const Profile *own,
                                      int user);
