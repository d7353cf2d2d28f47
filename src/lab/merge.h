// Joins the shards of a sweep.
#pragma once

#include "lab/result_set.h"

// Sums every point over its shards. A shard given twice counts once. It refuses files of
// different sweeps, and names the shards that are missing or unfinished.
ResultSet *merge_files(Arena *arena, const char *const *paths, size_t count, Error *error);
