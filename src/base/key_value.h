// One value, checked against its declaration.
#pragma once

#include "base/settings.h"

typedef struct KeyValue {
    const char *text;      // canonical: equal values have equal text
    double number;         // a number, 0 or 1, or the index of a choice
    const double *numbers; // a list
    size_t count;
} KeyValue;

bool key_parse(Arena *arena, const KeySpec *key, const char *text, KeyValue *value, Error *error);

// Writes what the key allows, such as "an integer from 1 to 64". Returns `buffer`.
char *key_describe_range(char *buffer, size_t size, const KeySpec *key);
