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

// Writes the channel and the synchronisation, such as "mc-b, ideal sync". Returns `label`.
char *config_conditions(char label[LABEL_BYTES], const json_t *config);

// The declaration of a channel's key, or of the first waveform's that has it; or NULL.
const KeySpec *config_find_key(const char *name);
