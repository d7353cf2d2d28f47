// The reader of sweep results. What it accepts must be written and read again.
#include <stdlib.h>
#include <string.h>

#include "lab/result_set.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

static ResultSet *read_results(Arena *arena, char *text, size_t size) {
    Error error;
    size_t sound_bytes = 0;
    FILE *stream = fmemopen(text, size, "r");
    ResultSet *set = result_set_create(arena, &error);
    const bool read = stream && result_set_read(set, stream, "input", &sound_bytes, &error);
    if (stream) {
        fclose(stream);
    }
    return read ? set : NULL;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    Error error;
    Arena *arena = arena_create(&error);
    const ResultSet *set =
        read_results(arena, memcpy(ARENA_NEW(arena, char, size), bytes, size), size);
    for (size_t i = 0; set && i < set->count; i++) {
        char *line = NULL;
        size_t length = 0;
        FILE *stream = open_memstream(&line, &length);
        if (!result_write(&set->results[i], stream, "output", &error) || fclose(stream) != 0 ||
            !read_results(arena, line, length)) {
            abort();
        }
        free(line);
    }
    arena_destroy(arena);
    return 0;
}
