// Memory with one owner and one lifetime. An object made in an arena has no destroy function, and
// a constructor that fails half way leaks nothing. An arena is used by one thread at a time.
#pragma once

#include <stddef.h>

#include "base/error.h"

enum {
    ARENA_ALIGNMENT = 64 // a cache line, and the widest vector
};

typedef struct Arena Arena;

Arena *arena_create(Error *error);

// Runs the deferred calls and frees the memory, newest first. Takes NULL.
void arena_destroy(Arena *arena);

// Returns zeroed, aligned memory. On failure it returns NULL and the arena remembers, so that a
// run of allocations needs one arena_ok after it.
void *arena_allocate(Arena *arena, size_t count, size_t size);
#define ARENA_NEW(arena, type, count) ((type *)arena_allocate(arena, count, sizeof(type)))

char *arena_copy_text(Arena *arena, const char *text);

// Makes the arena own a library's object. NULL counts as a failed allocation. Returns `object`,
// or NULL (having released it) on failure.
void *arena_defer(Arena *arena, void (*release)(void *object), void *object);

// False, with "out of memory", once any allocation has failed.
bool arena_ok(const Arena *arena, Error *error);
