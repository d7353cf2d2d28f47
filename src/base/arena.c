#include "base/arena.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "base/numeric.h"

#if defined(__has_feature)
#if __has_feature(address_sanitizer)
#define __SANITIZE_ADDRESS__ 1
#endif
#endif

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#define LEAST_MAPPED_BYTES SIZE_MAX // it guards only the heap
#else
#define LEAST_MAPPED_BYTES 4096
#define ASAN_POISON_MEMORY_REGION(start, size) ((void)0)
#endif

enum {
    MAPPING_BYTES = 8 << 20 // at least
};

typedef struct Block {
    struct Block *older;
    void (*release)(void *object);
    void *object;
    void *mapping; // that this block began, or NULL
    size_t mapped_bytes;
} Block;

struct Arena {
    Block *newest;
    char *unused; // the rest of the newest mapping
    size_t unused_bytes;
    bool failed;
};

Arena *arena_create(Error *error) {
    Arena *arena = calloc(1, sizeof *arena);
    if (!arena) {
        error_set(error, ERROR_RUNTIME, "out of memory");
    }
    return arena;
}

void arena_destroy(Arena *arena) {
    if (!arena) {
        return;
    }
    while (arena->newest) {
        Block *block = arena->newest;
        arena->newest = block->older;
        if (block->release) {
            block->release(block->object);
        }
        if (block->mapping) {
            munmap(block->mapping, block->mapped_bytes);
        }
        free(block);
    }
    free(arena);
}

static Block *add_block(Arena *arena, size_t extra_bytes) {
    Block *block = calloc(1, sizeof *block + extra_bytes);
    if (!block) {
        arena->failed = true;
        return NULL;
    }
    block->older = arena->newest;
    arena->newest = block;
    return block;
}

// Mapped pages cost nothing until they are used, whereas calloc clears much of what it gives.
static void *allocate_mapped(Arena *arena, size_t bytes) {
    Block *block = add_block(arena, 0);
    if (!block) {
        return NULL;
    }
    if (bytes > arena->unused_bytes) {
        const size_t size = MAX(bytes, MAPPING_BYTES);
        void *pages = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if (pages == MAP_FAILED) {
            arena->failed = true;
            return NULL;
        }
        block->mapping = arena->unused = pages;
        block->mapped_bytes = arena->unused_bytes = size;
    }
    arena->unused += bytes;
    arena->unused_bytes -= bytes;
    return arena->unused - bytes;
}

void *arena_allocate(Arena *arena, size_t count, size_t size) {
    size_t bytes = 0;
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > SIZE_MAX / 4) {
        arena->failed = true;
        return NULL;
    }
    if (bytes >= LEAST_MAPPED_BYTES) {
        // The extra line keeps arrays of a power of two out of each other's cache sets.
        return allocate_mapped(arena, round_up(bytes, ARENA_ALIGNMENT) + ARENA_ALIGNMENT);
    }
    Block *block = add_block(arena, bytes + ARENA_ALIGNMENT);
    if (!block) {
        return NULL;
    }
    char *start = (char *)(block + 1);
    const size_t padding = -(uintptr_t)start % ARENA_ALIGNMENT;
    // The sanitizer would otherwise let an overrun into the padding pass.
    ASAN_POISON_MEMORY_REGION(start, padding);
    ASAN_POISON_MEMORY_REGION(start + padding + bytes, ARENA_ALIGNMENT - padding);
    return start + padding;
}

char *arena_copy_text(Arena *arena, const char *text) {
    const size_t size = strlen(text) + 1;
    char *copy = ARENA_NEW(arena, char, size);
    return copy ? memcpy(copy, text, size) : NULL;
}

void *arena_defer(Arena *arena, void (*release)(void *object), void *object) {
    if (!object) {
        arena->failed = true;
        return NULL;
    }
    Block *block = add_block(arena, 0);
    if (!block) {
        release(object);
        return NULL;
    }
    block->release = release;
    block->object = object;
    return object;
}

bool arena_ok(const Arena *arena, Error *error) {
    return !arena->failed || error_set(error, ERROR_RUNTIME, "out of memory");
}
