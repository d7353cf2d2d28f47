// The values that a sweep steps through, as people type them.
#pragma once

#include "base/settings.h"

enum {
    VALUE_LIST_MAX = 1000
};

typedef struct ValueList {
    const char *texts[VALUE_LIST_MAX];
    size_t count;
} ValueList;

// Reads items between commas: a value, or START:STEP:STOP. A repeated value counts once.
// `unit` may follow the numbers of a range, and may be NULL.
ValueList *value_list_parse(Arena *arena, const char *text, const char *unit, Error *error);

// The values of `key`, which may be NULL. One that holds a comma stands in quotes or between
// semicolons, unless it is one of the key's choices.
ValueList *value_list_parse_for(Arena *arena, const char *text, const KeySpec *key, Error *error);
