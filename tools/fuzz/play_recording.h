// Plays a fuzzer's input as a recording.
#pragma once

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "recording/iq_reader.h"

// The files of one input, in a folder of their own that lasts as long as they do.
typedef struct FuzzFiles {
    char folder[32];
    char paths[2][64];
    size_t count;
} FuzzFiles;

static inline const char *fuzz_files_add(FuzzFiles *self, const char *name, const uint8_t *bytes,
                                         size_t size) {
    if (self->count == 0) {
        snprintf(self->folder, sizeof self->folder, "/dev/shm/weft-fuzz-XXXXXX");
        if (!mkdtemp(self->folder)) {
            abort();
        }
    }
    char *path = self->paths[self->count++];
    snprintf(path, sizeof self->paths[0], "%s/%s", self->folder, name);
    FILE *file = fopen(path, "wb");
    if (!file || fwrite(bytes, 1, size, file) != size || fclose(file) != 0) {
        abort();
    }
    return path;
}

// Plays the first file and removes them all. Every sample must be finite, and must have taken
// two bytes at least.
static inline void fuzz_files_play(FuzzFiles *self, size_t size) {
    Error error;
    Arena *arena = arena_create(&error);
    IqReader *reader = iq_reader_open(arena, self->paths[0], NULL, &error);
    cf32 samples[1100]; // enough for a guess at the sample type
    size_t total = 0;
    size_t count = 0;
    while (reader && iq_reader_read(reader, samples, COUNT_OF(samples), &count, &error) &&
           count > 0) {
        total += count;
        for (size_t n = 0; n < count; n++) {
            if (!isfinite(power_of(samples[n])) || 2 * total > size) {
                abort();
            }
        }
    }
    arena_destroy(arena);
    while (self->count > 0) {
        unlink(self->paths[--self->count]);
    }
    rmdir(self->folder);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);
