// The INI files under profiles/, which the build compiles in.
#pragma once

#include <stddef.h>

typedef struct ShippedFile {
    const char *group; // the folder under profiles/: "" for profiles, "channels" for channels
    const char *name;  // without ".ini"
    const unsigned char *bytes;
    size_t size;
} ShippedFile;

// Sorted by name within a group; the last row has a NULL name.
extern const ShippedFile shipped_files[];

// The group's file number `index`, or NULL past its last.
const ShippedFile *shipped_at(const char *group, size_t index);

// NULL if the group has no such file. Letter case does not matter.
const ShippedFile *shipped_find(const char *group, const char *name);
