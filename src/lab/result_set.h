// Results in memory, in the order in which they first appeared.
#pragma once

#include "lab/result.h"

typedef struct ResultSet {
    Arena *arena;
    json_t *configs; // each distinct one, so that results of one curve hold the same pointer
    Result *results;
    size_t count, capacity;
} ResultSet;

ResultSet *result_set_create(Arena *arena, Error *error);

// The set's own copy of `config`, or NULL without memory.
json_t *result_set_intern(ResultSet *self, json_t *config, Error *error);

// The result of the same curve, level and shard as `like`, whose config is the set's; or NULL.
Result *result_set_find(const ResultSet *self, const Result *like);

// Adds a result, or brings its earlier state up to date. One with fewer trials changes nothing.
bool result_set_put(ResultSet *self, const Result *result, Error *error);

// Reads JSON Lines. A last line that a kill cut short is skipped; *sound_bytes is where it starts.
bool result_set_read(ResultSet *self, FILE *stream, const char *name, size_t *sound_bytes,
                     Error *error);

// Reads a file, or standard input for "-". It must hold a result.
bool result_set_load(ResultSet *self, const char *path, Error *error);
