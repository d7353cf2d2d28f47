#include "station/catalog.h"

#include <stdio.h>

#include "base/shipped.h"

const Profile *profile_open_for(Arena *arena, const char *name, const char *const *overrides,
                                size_t override_count, unsigned users, Error *error) {
    const char **all = ARENA_NEW(arena, const char *, override_count + 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    for (size_t i = 0; i < override_count; i++) {
        all[i] = overrides[i];
    }
    char assignment[32];
    snprintf(assignment, sizeof assignment, "users.active=%u", users);
    all[override_count] = assignment;
    return profile_open_in(arena, name, all, override_count + (users > 0), error);
}

bool catalog_open(Arena *arena, Catalog *catalog, Error *error) {
    size_t count = 0;
    while (shipped_at("", count)) {
        count++;
    }
    const Profile **profiles = ARENA_NEW(arena, const Profile *, count);
    if (!arena_ok(arena, error)) {
        return false;
    }
    for (size_t i = 0; i < count; i++) {
        profiles[i] = profile_open_in(arena, shipped_at("", i)->name, NULL, 0, error);
        if (!profiles[i]) {
            return false;
        }
    }
    *catalog = (Catalog){profiles, count};
    return true;
}

static const Profile *find_profile(const Catalog *catalog, const BurstHeader *header) {
    const Profile *found = NULL;
    for (size_t i = 0; i < catalog->count; i++) {
        const Profile *profile = catalog->profiles[i];
        if (profile->air_format == header->version && profile->identity == header->identity &&
            (!found || profile->variant == header->variant)) {
            found = profile;
        }
    }
    return found;
}

char *catalog_describe_foreign_header(char *buffer, size_t size, const Catalog *catalog,
                                      const BurstHeader *header, const Profile *own, int user) {
    const Profile *known = find_profile(catalog, header);
    const bool followed =
        own ? own->air_format == header->version && own->identity == header->identity
            : known != NULL;
    if (header->version != header_format(header)) {
        snprintf(
            buffer, size,
            "hearing air format %u, but this weft speaks 1 and 2; run one version at both ends",
            header->version);
    } else if (followed && user != ALL_USERS) {
        const UserRange users = header_payload_users(header);
        snprintf(buffer, size, "hearing payload for users %u to %u, but none for --user %d",
                 users.first, users.first + users.count - 1, user);
    } else if (followed) {
        snprintf(buffer, size, "hearing a burst whose header does not fit its profile");
    } else if (known) {
        snprintf(buffer, size, "hearing profile %s, not %s; run 'weft rx %s', or name no profile",
                 known->name, own->name, known->name);
    } else {
        snprintf(buffer, size,
                 "hearing an unknown custom profile (identity %#x); give rx the transmitter's "
                 "profile file and --set options",
                 header->identity);
    }
    return buffer;
}
