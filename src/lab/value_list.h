// The values that a sweep steps through, as people type them.
#pragma once

#include "base/arena.h"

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
