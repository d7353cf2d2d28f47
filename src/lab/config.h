// The part of a result that names its experiment, as a JSON object. The points of a curve share it.
#pragma once

#include <jansson.h>

#include "lab/experiment.h"

enum {
    LABEL_BYTES = 200
};

// A key that differs from curve to curve, and its value on one of them.
typedef struct Variation {
    const char *key, *value;
} Variation;

// A new reference, or NULL without memory.
json_t *config_create(const Experiment *experiment, const Variation *varied, size_t varied_count);

// The text under `key`; empty if there is none.
const char *config_text(const json_t *config, const char *key);

// Writes `text` as one line of valid UTF-8. Returns `label`.
char *label_from_text(char label[LABEL_BYTES], const char *text);

// Writes the profile's name and the varied keys, such as "pcss-r2 users.active=2", as one line of
// valid UTF-8. `left_out` is a varied key not to name, or NULL. Returns `label`.
char *config_label(char label[LABEL_BYTES], json_t *config, const char *left_out);

// As config_label, for the channel and the synchronisation, such as "mc-b, ideal sync".
char *config_conditions(char label[LABEL_BYTES], const json_t *config);

// The name of a key in which the two differ, or NULL. Keys that only describe a profile may differ.
const char *config_difference(json_t *first, json_t *second);
