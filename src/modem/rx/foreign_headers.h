// Headers that pass their check, but are of another air format, profile or user.
//
// The check has 18 bits, so noise and collisions pass it now and then, with random fields. A header
// therefore counts only once it is confirmed.
#pragma once

#include "modem/sync/acquirer.h"

typedef struct ForeignHeaders {
    uint64_t ignored; // all of them, and absurd ones too
    uint64_t confirmed;
    BurstHeader header; // the last that was confirmed

    // The last one heard of each version.
    struct HeardHeader {
        bool exists;
        unsigned identity;
        double position;
    } heard[AIR_FORMAT_VERSIONS];
} ForeignHeaders;

void foreign_headers_note(ForeignHeaders *self, const Acquisition *found);
