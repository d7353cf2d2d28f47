// Rules for commands that name more than one file.
#pragma once

#include "cli/arguments.h"

// NULL follows the extension.
typedef struct IqFormats {
    const char *in, *out;
} IqFormats;

// --format is for both files, unless just one of them has a name that says what it holds.
// Either path may be NULL.
IqFormats formats_for(const Arguments *arguments, const char *in, const char *out);

// Refuses two paths that lead to one file, since writing it would destroy what is being read.
// Any path may be NULL.
bool check_distinct_files(const char *const *paths, size_t count, Error *error);
