// Measures points and remembers them, so that none is measured twice. With a file, it appends
// each state that it reaches, and a later run carries on from the last of them.
#pragma once

#include "lab/result_set.h"

typedef struct Journal Journal;

// `path` may be NULL. The file is locked, and nothing in it changes before the first new result.
Journal *journal_open(Arena *arena, const char *path, Shard shard, Error *error);

// The config of a curve that will be measured.
json_t *journal_add_curve(Journal *self, const Experiment *experiment, const Variation *varied,
                          size_t varied_count, Error *error);

// Refuses a file with results of any curve that was not added.
bool journal_check_curves(const Journal *self, Error *error);

// As point_run, from what the journal knows of this point. The shard is the journal's.
bool journal_measure(Journal *self, const Experiment *experiment, json_t *config,
                     const PointPlan *plan, Result *result, Error *error);

const ResultSet *journal_results(const Journal *self);

// Refuses to put new results under the name of a table or a picture.
bool journal_check_name(const char *path, Error *error);
