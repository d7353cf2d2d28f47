// When two results belong to one curve: all that shapes their counts is equal. Descriptions, the
// program's version and the places of files do not count. What the files hold does.
#pragma once

#include "lab/config.h"

enum {
    KEY_NAME_BYTES = 80
};

// A new object with a text for each thing that shapes the counts, under the name that `--vary` or
// `--set` knows it by. A file's key holds the checksum of its content, if the result has one.
json_t *identity_create(json_t *config);

// Whether the two differ in what shapes the counts. If so, `key` names one such thing.
bool identity_differs(json_t *first, json_t *second, char key[KEY_NAME_BYTES]);

// As identity_differs, but the names of the profile and channel, less their folders, count too.
bool config_differs(json_t *first, json_t *second, char key[KEY_NAME_BYTES]);

// Whether both vary the same keys, to the same values.
bool config_varies_alike(const json_t *first, const json_t *second);

// Release 0.1.0 stored only the path of a matrix. This is that path, for a result that holds counts
// from then; else NULL.
const char *config_unproven_matrix(const json_t *config);

// Of two configs of one curve, `kept` takes the checksums that it lacks and the doubts of `other`.
void config_absorb(json_t *kept, json_t *other);
