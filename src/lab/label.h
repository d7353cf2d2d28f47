// The names of curves in legends, tables and CSV. Curves that differ get names that differ.
#pragma once

#include "lab/config.h"

typedef struct LabelStyle {
    json_t *others;       // an array of the configs that stand beside this one; may be NULL
    const char *left_out; // a varied key not to name; may be NULL
    bool with_overrides;  // also name what --set and --users changed
} LabelStyle;

// Writes the profile's name, the varied keys, and whatever else sets the curve apart from others on
// the same channel, as one line of valid UTF-8: "pcss-r2 users.active=2". Returns `label`.
char *config_label(char label[LABEL_BYTES], json_t *config, const LabelStyle *style);
