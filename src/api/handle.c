#include "api/handle.h"

_Thread_local Error api_error;

void *new_handle(size_t size) {
    Arena *arena = arena_create(&api_error);
    Arena **handle = arena ? arena_allocate(arena, 1, size) : NULL;
    if (arena && !arena_ok(arena, &api_error)) {
        arena_destroy(arena);
        return NULL;
    }
    if (handle) {
        *handle = arena;
    }
    return handle;
}

void *new_handle_for(const WeftProfile *profile, size_t size) {
    if (!profile) {
        error_set(&api_error, ERROR_INPUT, "the profile is NULL");
        return NULL;
    }
    return new_handle(size);
}

void free_handle(void *handle) {
    arena_destroy(handle ? *(Arena **)handle : NULL);
}

void *finish_handle(void *handle, const void *object) {
    if (!object) {
        free_handle(handle);
    }
    return object ? handle : NULL;
}
