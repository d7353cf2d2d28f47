// What the public objects share. Every handle but the profile starts with the arena that holds it.
#pragma once

#include "modem/format/profile.h"
#include "weft/weft.h"

// What weft_last_error reads.
extern _Thread_local Error api_error;

static inline const Profile *unwrap(const WeftProfile *profile) {
    return (const Profile *)profile;
}

void *new_handle(size_t size);

// The same, but it refuses a NULL profile.
void *new_handle_for(const WeftProfile *profile, size_t size);

// Takes NULL.
void free_handle(void *handle);

// Keeps the handle only if its object was made.
void *finish_handle(void *handle, const void *object);
